// Closes an open menu of the navigation bar on Escape, or on a click anywhere else.
{
  const menus = () => document.querySelectorAll(".r4-menu[open]");
  addEventListener("click", ({ target }) => menus().forEach((menu) => (menu.open = menu.contains(target))));
  addEventListener("keydown", ({ key }) => {
    for (const menu of key === "Escape" ? menus() : []) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });
}

// A long sidebar opens at the page that is being read.
addEventListener("DOMContentLoaded", () => {
  const current = document.querySelector(".r4-sidebar [aria-current]");
  const sidebar = current?.closest(".r4-sidebar");
  if (current && current.offsetTop > sidebar.clientHeight * 0.8) sidebar.scrollTop = current.offsetTop - sidebar.clientHeight / 2;
});
