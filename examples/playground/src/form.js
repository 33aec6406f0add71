// The model's form. Each change redraws it, as one option can bring up others.
import { button, element, menu, select, selfLabelled } from './dom.js';
import { columnsOf, FAMILIES, likelyFamily, MODELS, resolveFields, switchModel } from './models.js';

/** @param {string} label @param {HTMLElement} control @returns {HTMLElement} */
function labelled(label, control) {
  control.ariaLabel = label;
  return element('label', { className: 'field' }, element('span', {}, label), control);
}

/** @param {string[]} names @param {string | undefined} chosen @param {string} blank @param {(name: string) => void} set @returns {HTMLElement} */
const columnSelect = (names, chosen, blank, set) => select([['', blank], ...selfLabelled(names)], chosen ?? '', set);

/**
 * Buttons that choose many columns at once.
 * @param {string[]} names @param {string[]} chosen @param {string[]} taken Columns with another role, which are passed over.
 * @param {(names: string[]) => void} set @returns {HTMLElement}
 */
function shortcuts(names, chosen, taken, set) {
  const add = (more) => set([...new Set([...chosen, ...more.filter((name) => !taken.includes(name))])]);
  const ends = [
    menu('From', names, chosen[0] ?? names[0], () => {}),
    menu('To', names, chosen.at(-1) ?? names.at(-1), () => {}),
  ];
  const addRange = () => {
    const places = ends.map(({ selectedIndex }) => selectedIndex);
    add(names.slice(Math.min(...places), Math.max(...places) + 1));
  };
  const buttons = [
    button('Add', addRange, 'Add the range'),
    button('All', () => add(names)),
    button('None', () => set([])),
  ];
  return element('div', { className: 'shortcuts' }, ends[0], 'to', ends[1], ...buttons);
}

/** @param {string} label @param {string[]} names @param {string[]} chosen @param {string[]} taken @param {(names: string[]) => void} set @returns {HTMLElement} */
function chips(label, names, chosen, taken, set) {
  const chip = (name) => {
    const checked = chosen.includes(name);
    const onchange = () => set(checked ? chosen.filter((other) => other !== name) : [...chosen, name]);
    return element('label', { className: 'chip' }, element('input', { type: 'checkbox', checked, onchange }), name);
  };
  const legend = element('legend', {}, label, element('small', {}, ` ${chosen.length} of ${names.length}`));
  return element(
    'fieldset',
    {},
    legend,
    element('div', { className: 'chips' }, ...names.map(chip)),
    shortcuts(names, chosen, taken, set),
  );
}

/** @typedef {{ column: string, family: string, trials?: string, variance?: 'latent' }} ResponseSpec */

/** @param {string} column @param {string} family @returns {ResponseSpec} */
const responseSpec = (column, family) => ({ column, family, ...(family === 'gamma' && { variance: 'latent' }) });

/**
 * @param {string} label @param {import('./table.js').Table} table @param {ResponseSpec[]} specs
 * @param {string[]} taken @param {(specs: ResponseSpec[]) => void} set @returns {HTMLElement}
 */
function responsesWithFamilies(label, { data, numeric }, specs, taken, set) {
  const specOf = (name) => specs.find(({ column }) => column === name) ?? responseSpec(name, likelyFamily(data[name]));
  const settings = specs.map((spec, i) => {
    const { column, family, trials } = spec;
    const setFamily = (value) => set(specs.with(i, responseSpec(column, value)));
    const setTrials = (name) => set(specs.with(i, { ...spec, trials: name || undefined }));
    const rows = [labelled(column, select(selfLabelled(FAMILIES), family, setFamily))];
    if (family === 'binomial') rows.push(labelled('out of', columnSelect(numeric, trials, 'choose…', setTrials)));
    return element('div', { className: 'response' }, ...rows);
  });
  const chosen = specs.map(({ column }) => column);
  return element(
    'div',
    {},
    chips(label, numeric, chosen, taken, (names) => set(names.map(specOf))),
    element('div', { className: 'families' }, ...settings),
  );
}

/**
 * @param {import('./models.js').Field} field @param {import('./table.js').Table} table @param {any} value
 * @param {string[]} taken @param {(value: unknown) => void} set @returns {HTMLElement}
 */
function control({ option, label, kind, anyType, optional, choices, placeholder }, table, value, taken, set) {
  if (kind === 'formula') {
    const oninput = ({ target }) => set(target.value);
    const onkeydown = (event) => {
      if (event.key !== 'Enter') return;
      event.preventDefault();
      event.target.form.requestSubmit();
    };
    const box = {
      value: value ?? '',
      placeholder: `or type one: ${placeholder}`,
      rows: 2,
      spellcheck: false,
      autocapitalize: 'off',
    };
    return labelled(label, element('textarea', { ...box, oninput, onkeydown }));
  }
  // A column of numbers with a stray word can label strata, but must not pass for a factor.
  const all = Object.keys(table.data).filter(
    (name) => ['stratum', 'groups'].includes(option) || !table.asText.includes(name),
  );
  const names = anyType ? all : table.numeric;
  if (kind === 'families') return responsesWithFamilies(label, table, value ?? [], taken, set);
  if (kind === 'columns') return chips(label, names, value ?? [], taken, set);
  if (kind === 'column') return labelled(label, columnSelect(names, value, optional ? 'none' : 'choose…', set));
  const choose = (text) => set(choices.find((choice) => String(choice) === text));
  const listed = typeof choices[0] === 'number' ? choices.toSorted((a, b) => a - b) : choices;
  return labelled(label, select(selfLabelled(listed.map(String)), String(value), choose));
}

/**
 * @param {HTMLElement} container @param {import('./table.js').Table} table @param {import('./models.js').Call} call
 * @param {(call: import('./models.js').Call) => void} onChange
 */
export function showForm(container, table, call, onChange) {
  const { fields, options } = resolveFields(call);
  const models = Object.entries(MODELS).map(([fit, { label }]) => [fit, label]);
  const change = (changed) => {
    const isTyping = document.activeElement.matches('textarea');
    const labels = (one) =>
      resolveFields(one)
        .fields.map(({ label }) => label)
        .join();
    const keepsFields = labels(changed) === labels(call);
    call = changed;
    onChange(changed);
    if (!isTyping || !keepsFields || changed.options.formula === options.formula)
      showForm(container, table, changed, onChange);
  };
  const setter = (option) => (value) => change({ ...call, options: { ...call.options, [option]: value } });
  const takenBeside = (field) =>
    fields
      .filter((other) => other !== field && !other.choices && other.kind !== 'formula')
      .flatMap(({ option }) => columnsOf(options[option]));

  keepingPlace(container, () =>
    container.replaceChildren(
      labelled(
        'Model',
        select(models, call.fit, (fit) => change(switchModel(call, fit, table.data))),
      ),
      element('p', { className: 'hint' }, MODELS[call.fit].purpose),
      ...fields.map((field) => control(field, table, options[field.option], takenBeside(field), setter(field.option))),
    ),
  );
}

/** Keeps the focus, the caret and the lists' scrolling through a redraw. @param {HTMLElement} container @param {() => void} redraw */
function keepingPlace(container, redraw) {
  const all = (selector) => [...container.querySelectorAll(selector)];
  const active = document.activeElement;
  const kind = active.matches('textarea') ? 'textarea' : 'input, select, button';
  const focused = all(kind).indexOf(active);
  const scrolled = all('.chips, .families').map(({ scrollTop }) => scrollTop);
  redraw();
  all('.chips, .families').forEach((list, i) => (list.scrollTop = scrolled[i] ?? 0));
  const next = all(kind)[focused];
  next?.focus({ preventScroll: true });
  if (kind === 'textarea') next?.setSelectionRange(active.selectionStart, active.selectionEnd);
}
