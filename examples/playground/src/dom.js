/**
 * An element. Strings become text nodes, so a column's name is never read as HTML.
 * @param {string} tag @param {object} [properties] @param {...(Node | string)} children @returns {HTMLElement}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/**
 * @param {[value: string, label: string][]} choices @param {string} chosen @param {(value: string) => void} onChange
 * @returns {HTMLSelectElement}
 */
export function select(choices, chosen, onChange) {
  const options = choices.map(([value, label]) => new Option(label, value, false, value === chosen));
  return element('select', { onchange: (event) => onChange(event.target.value) }, ...options);
}

/** @param {string[]} values @returns {[string, string][]} */
export const selfLabelled = (values) => values.map((value) => [value, value]);
