// The form above the chart. Text reaches the page only as text nodes.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  // JupyterLab takes a focused control's keys for its own shortcuts, unless that very element has this attribute.
  if (node.matches("select, input, button, summary")) node.dataset.lmSuppressShortcuts = "true";
  node.append(...children.filter(Boolean));
  return node;
}

const button = (text, onclick) => element("button", { type: "button", onclick }, text);

// Returns the form, and a function that shows the axis limits in it. `changed` is called after `state` is updated.
function buildControls(study, state, changed) {
  const choose = (name, value) => {
    state[name] = value;
    // Limits typed for one quantity mean nothing for another.
    if (["measure", "scale", "values"].includes(name)) state.lower = state.upper = null;
    changed();
  };
  const field = (label, control) => {
    control.setAttribute("aria-label", label);
    return element("label", { className: "r4-field" }, element("span", {}, label), control);
  };
  const menu = (label, name, texts, place, onChoice) => {
    const select = element("select", { name }, ...texts.map((text) => element("option", {}, text)));
    select.selectedIndex = place;
    select.onchange = () => onChoice(select.selectedIndex);
    return field(label, select);
  };
  const set = (legend, ...controls) => element("fieldset", {}, element("legend", {}, legend), ...controls);
  const radios = (legend, name, labels) =>
    set(legend, ...Object.entries(labels).map(([value, label]) => {
      const properties = { type: "radio", name, value, checked: state[name] === value };
      return element("label", {}, element("input", { ...properties, onchange: () => choose(name, value) }), label);
    }));
  const checkbox = (name, label) => {
    const onchange = (event) => choose(name, event.target.checked);
    return element("label", {}, element("input", { type: "checkbox", name, checked: state[name], onchange }), label);
  };
  let typing = null; // a redraw must not wipe out a limit that is being typed
  const [lower, upper] = ["lower", "upper"].map((name) => {
    const input = element("input", { type: "number", name });
    input.oninput = () => (typing = input);
    input.onblur = () => (typing = null);
    input.onchange = () => {
      typing = null;
      choose(name, Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : null);
    };
    return input;
  });
  const reset = button("Reset limits", () => {
    state.lower = null;
    choose("upper", null);
  });

  const labels = (list) => list.map((item) => item.label);
  const has = (...roles) => study.measures.some(({ columns }) => roles.some((role) => columns[role]));
  const row = (...controls) => element("div", { className: "r4-row" }, ...controls);
  const form = element(
    "form",
    { noValidate: true, autocomplete: "off", onsubmit: (event) => event.preventDefault() },
    row(
      menu("Measure", "measure", labels(study.measures), state.measure, (place) => choose("measure", place)),
      study.groups.length &&
        menu("Group", "group", ["None", ...labels(study.groups)], state.group + 1, (place) => choose("group", place - 1)),
      ...study.filters.map(({ column, label, levels }, i) =>
        menu(label, `filter.${column}`, ["All", ...levels], state.filters[i] + 1, (place) =>
          choose("filters", state.filters.map((level, j) => (i === j ? place - 1 : level))))),
    ),
    row(
      field("Lower limit", lower),
      field("Upper limit", upper),
      reset,
      radios("Scale", "scale", { linear: "Linear", log: "Log" }),
      has("baseline") && radios("Values", "values", { result: "Result", change: "Change from baseline" }),
      radios("Quantiles", "quantiles", { linear: "R", sas: "SAS" }),
    ),
    row(
      checkbox("boxplots", "Box plots"),
      checkbox("violins", "Violin plots"),
      checkbox("outliers", "Outliers"),
      has("low", "high") && checkbox("normal", "Normal range"),
      checkbox("empty", "Visits without data"),
      study.unscheduled.includes(true) && checkbox("unscheduled", "Unscheduled visits"),
    ),
  );

  const showLimits = (limits) => {
    for (const input of [lower, upper].filter((each) => each !== typing)) {
      input.step = limits.step;
      input.defaultValue = plain(limits[input.name]); // the arrows count their steps from the default value
      input.value = input.defaultValue;
    }
  };
  return { form, showLimits };
}
