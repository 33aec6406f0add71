// The model's form. Each change redraws it, as one option can bring up others.
import { element, select, selfLabelled } from './dom.js';
import { FAMILIES, MODELS, resolveFields } from './models.js';

/** @param {string} label @param {HTMLElement} control @returns {HTMLElement} */
function labelled(label, control) {
  control.ariaLabel = label;
  return element('label', { className: 'field' }, element('span', {}, label), control);
}

/** @param {string[]} names @param {string | undefined} chosen @param {string} blank @param {(name: string) => void} set @returns {HTMLElement} */
const columnSelect = (names, chosen, blank, set) => select([['', blank], ...selfLabelled(names)], chosen ?? '', set);

/** @param {string} label @param {string[]} names @param {string[]} chosen @param {(names: string[]) => void} set @returns {HTMLElement} */
function chips(label, names, chosen, set) {
  const chip = (name) => {
    const checked = chosen.includes(name);
    const onchange = () => set(checked ? chosen.filter((other) => other !== name) : [...chosen, name]);
    return element('label', { className: 'chip' }, element('input', { type: 'checkbox', checked, onchange }), name);
  };
  return element('fieldset', {}, element('legend', {}, label), ...names.map(chip));
}

/** @typedef {{ column: string, family: string, trials?: string, variance?: 'latent' }} ResponseSpec */

/** @param {string} column @param {string} family @returns {ResponseSpec} */
const responseSpec = (column, family) => ({ column, family, ...(family === 'gamma' && { variance: 'latent' }) });

/** @param {unknown[]} cells @returns {string} */
function likelyFamily(cells) {
  const values = cells.filter((cell) => cell !== null).map(Number);
  if (values.every((value) => value === 0 || value === 1)) return 'bernoulli';
  return values.every((value) => Number.isInteger(value) && value >= 0) ? 'poisson' : 'gaussian';
}

/**
 * @param {string} label @param {import('./table.js').Table} table @param {ResponseSpec[]} specs
 * @param {(specs: ResponseSpec[]) => void} set @returns {HTMLElement}
 */
function responsesWithFamilies(label, { data, numeric }, specs, set) {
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
    chips(label, numeric, chosen, (names) => set(names.map(specOf))),
    ...settings,
  );
}

/**
 * @param {import('./models.js').Field} field @param {import('./table.js').Table} table @param {any} value
 * @param {(value: unknown) => void} set @returns {HTMLElement}
 */
function control({ option, label, kind, anyType, optional, choices }, table, value, set) {
  // A column of numbers with a stray word can label strata, but must not pass for a factor.
  const all = Object.keys(table.data).filter((name) => option === 'stratum' || !table.asText.includes(name));
  const names = anyType ? all : table.numeric;
  if (kind === 'families') return responsesWithFamilies(label, table, value ?? [], set);
  if (kind === 'columns') return chips(label, names, value ?? [], set);
  if (kind === 'column') return labelled(label, columnSelect(names, value, optional ? 'none' : 'choose…', set));
  const choose = (text) => set(choices.find((choice) => String(choice) === text));
  return labelled(label, select(selfLabelled(choices.map(String)), String(value), choose));
}

/**
 * @param {HTMLElement} container @param {import('./table.js').Table} table @param {import('./models.js').Call} call
 * @param {(call: import('./models.js').Call) => void} onChange
 */
export function showForm(container, table, call, onChange) {
  const { fields, options } = resolveFields(call);
  const models = Object.entries(MODELS).map(([fit, { label }]) => [fit, label]);
  const { predictors, exposure, weights } = call.options;
  const setModel = (fit) => onChange({ fit, options: { predictors, exposure, weights } });
  const setter = (option) => (value) => onChange({ ...call, options: { ...call.options, [option]: value } });

  const controls = () => [...container.querySelectorAll('input, select')];
  const focused = controls().indexOf(document.activeElement);
  container.replaceChildren(
    labelled('Model', select(models, call.fit, setModel)),
    element('p', { className: 'hint' }, MODELS[call.fit].purpose),
    ...fields.map((field) => control(field, table, options[field.option], setter(field.option))),
  );
  controls()[focused]?.focus();
}
