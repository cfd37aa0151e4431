// Updates an element from the server's new HTML, keeping what the user typed, chose or opened.
const ENTERED = ["value", "checked", "placeholder", "aria-invalid", "aria-describedby"];
const choices = new WeakMap();

function isUserState(attribute, element) {
  if (element.matches("input:not([type=hidden]), select")) return ENTERED.includes(attribute);
  return ["open", "data-ticket", "aria-selected"].includes(attribute);
}

const callbacks = {
  beforeAttributeUpdated: (attribute, element) => !isUserState(attribute, element),
  beforeNodeMorphed(old, fresh) {
    if (old instanceof HTMLSelectElement) choices.set(old, old.value);
    return !(old.hasAttribute?.("data-keep") && fresh.hasAttribute("data-keep"));
  },
  afterNodeMorphed(old) {
    const chosen = choices.get(old);
    if (chosen !== undefined && [...old.options].some(({ value }) => value === chosen)) old.value = chosen;
  },
};

export function morph(old, fresh) {
  Idiomorph.morph(old, fresh, { callbacks });
}
