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

/** @param {string} text @param {() => void} onclick @param {string} [ariaLabel] @returns {HTMLElement} */
export const button = (text, onclick, ariaLabel = text) =>
  element('button', { type: 'button', onclick, ariaLabel }, text);

/** @param {string} ariaLabel @param {string[]} values @param {string} chosen @param {(value: string) => void} onChange @returns {HTMLElement} */
export const menu = (ariaLabel, values, chosen, onChange) =>
  Object.assign(select(selfLabelled(values), chosen, onChange), { ariaLabel });

/** @param {string[]} headings @param {(Node | string)[][]} rows @returns {HTMLElement} */
export function scrollingTable(headings, rows) {
  const row = (tag, cells) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element('tbody');
  for (const cells of rows) body.append(row('td', cells));
  const table = element('table', {}, element('thead', {}, row('th', headings)), body);
  return element('div', { className: 'scroll', tabIndex: 0 }, table);
}

/** @param {string} title @param {string} hint @param {Element} body @param {...HTMLElement} controls @returns {HTMLElement} */
export function card(title, hint, body, ...controls) {
  const top = element('div', { className: 'top' }, element('h2', {}, title), ...controls);
  return element(
    'section',
    { className: 'card', ariaLabel: title },
    top,
    element('p', { className: 'hint' }, hint),
    body,
  );
}

/** @param {string[]} values @returns {[string, string][]} */
export const selfLabelled = (values) => values.map((value) => [value, value]);
