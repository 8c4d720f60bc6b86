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
