// Makes an element like the server's new one, but for what belongs to the person using it.
const ENTERED = ["value", "checked", "placeholder", "aria-invalid", "aria-describedby"];
const choices = new WeakMap();

function isTheirs(attribute, element) {
  if (element.matches("input:not([type=hidden]), select")) return ENTERED.includes(attribute);
  return ["open", "data-ticket", "aria-selected"].includes(attribute);
}

const callbacks = {
  beforeAttributeUpdated: (attribute, element) => !isTheirs(attribute, element),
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
