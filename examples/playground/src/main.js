import { codeFor } from './code.js';
import { button } from './dom.js';
import { download } from './download.js';
import { EXAMPLES } from './examples.js';
import { showForm } from './form.js';
import { fitsCard } from './history.js';
import { completeCall } from './models.js';
import { showChecks, showResults } from './results.js';
import { readTable } from './table.js';

const page = Object.fromEntries([...document.querySelectorAll('[id]')].map((node) => [node.id, node]));

/** @type {import('./table.js').Table} */
let table;
/** @type {import('./models.js').Call} */
let call;
/** Kept between fits, so that its code stays compiled. @type {Worker | undefined} */
let worker;
/** The fits of this table so far. @type {import('./history.js').Entry[]} */
let entries = [];
/** @type {import('./ranking.js').Ranking} */
let ranking = [];

/** @param {import('./history.js').Entry} entry */
function showEntry(entry) {
  showResults(page.results, entry, table);
  page.results.classList.remove('stale');
  page.fits.replaceChildren(fitsCard(entries, ranking, entry, returnTo));
  // Not scrollIntoView, which would move the page too.
  const [list, row] = [page.fits.querySelector('.scroll'), page.fits.querySelector('[aria-current]')?.closest('tr')];
  if (row) list.scrollTop = row.getBoundingClientRect().bottom - list.getBoundingClientRect().top - list.clientHeight;
}

/** @param {import('./history.js').Entry} entry */
function returnTo(entry) {
  openCall(entry.form);
  showStatus('');
  showError('');
  showEntry(entry);
  // Its checks were cut short.
  if (!entry.checked) fit();
}

/** @param {string} text @param {{ busy?: boolean, share?: number }} [state] */
function showStatus(text, { busy = false, share } = {}) {
  page.status.textContent = text;
  page.cancel.hidden = page.progress.hidden = !busy;
  if (share === undefined) page.progress.removeAttribute('value');
  else page.progress.value = share;
}

/** @param {string} message Empty for none. */
function showError(message) {
  page.error.textContent = message;
  page.error.hidden = message === '';
  if (message) page.error.scrollIntoView({ block: 'nearest' });
}

/** Ends a fit that is running. @param {string} status */
function stop(status) {
  if (worker?.onmessage) {
    worker.onmessage = null;
    worker.terminate();
    worker = undefined;
  }
  showStatus(status);
}

function fit() {
  stop('');
  showError('');
  let complete;
  try {
    complete = completeCall(call);
  } catch (error) {
    return showError(error.message);
  }
  worker ??= new Worker(new URL('./fit-worker.js', import.meta.url), { type: 'module' });
  worker.onerror = ({ message = 'it could not be loaded' }) => {
    stop('');
    showError(`The worker failed: ${message}`);
  };
  const entry = { form: call, call: complete, code: codeFor(table, complete) };
  // The same call again takes the place of its earlier fit.
  const earlier = entries.filter(({ code }) => code !== entry.code);
  entry.number = entries.find(({ code }) => code === entry.code)?.number ?? entries.length + 1;
  worker.onmessage = ({ data: message }) => {
    const { progress, result, checked, error } = message;
    if (progress) return showStatus(progress.text, { busy: true, share: progress.share });
    if (result) {
      [entries, ranking] = [[...earlier, Object.assign(entry, { result })], message.ranking];
      return showEntry(entry);
    }
    worker.onmessage = null;
    showStatus(checked ? 'Done.' : '');
    if (!checked) return showError(error);
    entry.checked = checked;
    showChecks(page.results, checked);
  };
  page.results.classList.add('stale');
  showStatus('Fitting', { busy: true });
  worker.postMessage({ data: table.data, call: complete, earlier: earlier.map(({ result }) => result.saved) });
}

/** @param {import('./models.js').Call} changed */
function setCall(changed) {
  call = changed;
  stop('Press Fit when you are ready.');
  page.results.classList.add('stale');
}

/** @param {import('./models.js').Call} opened */
function openCall(opened) {
  setCall(opened);
  showForm(page.fields, table, call, setCall);
}

/** @param {import('./table.js').Table} opened @param {import('./models.js').Call} start @param {string[]} about */
function setTable(opened, start, about) {
  if (!opened.isExample || !table?.isExample || opened.fileName !== table.fileName) {
    entries = [];
    page.fits.replaceChildren();
  }
  table = opened;
  const columns = Object.values(table.data);
  const size = `${table.fileName}: ${columns[0].length.toLocaleString('en')} rows, ${columns.length} columns.`;
  page.about.textContent = [...about, size, ...table.notes].join('\n');
  page.results.replaceChildren();
  showError('');
  openCall(start);
}

/** @param {number} index */
function openExample(index) {
  const { fileName, csv, about, colour, fit: name, options } = EXAMPLES[index];
  const text = csv();
  setTable({ ...readTable(fileName, text), isExample: true, colour }, { fit: name, options }, [about]);
  page.about.append(
    ' ',
    button('Save', () => download(fileName, 'text/csv', text), 'Save the data'),
  );
  fit();
}

/** @param {File | undefined} file */
async function openFile(file) {
  if (!file) return;
  try {
    setTable(readTable(file.name, await file.arrayBuffer()), { fit: call.fit, options: {} }, []);
    page.example.selectedIndex = -1;
  } catch (error) {
    showError(`${file.name}: ${error.message}`);
  }
  // So that the same file can be chosen again once it is mended.
  page.file.value = '';
}

page.example.append(...EXAMPLES.map(({ label }) => new Option(label)));
page.example.onchange = () => openExample(page.example.selectedIndex);
page.file.onchange = () => openFile(page.file.files[0]);
page.cancel.onclick = () => stop('Cancelled.');
page.form.onsubmit = (event) => {
  event.preventDefault();
  fit();
};
for (const type of ['dragover', 'dragleave', 'drop']) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle('dragging', type === 'dragover');
    if (type === 'drop') openFile(event.dataTransfer.files[0]);
  });
}
openExample(0);
