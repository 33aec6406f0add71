// Fits off the page's thread. The page cancels a fit by ending this worker.
import * as tallyfit from 'tallyfit';
import { checkFit, describeFit } from './describe-fit.js';
import { rankFits } from './ranking.js';

self.onmessage = ({ data: { data, call, earlier } }) => {
  let due = 0;
  const onProgress = ({ iteration, logLik, stage, done, total }) => {
    if (performance.now() < due) return;
    due = performance.now() + 50;
    const value = logLik === null ? '' : `, log-likelihood ${logLik.toFixed(2)}`;
    const isSearch = stage === 'search';
    postMessage({
      progress: isSearch
        ? { text: 'Searching for the order', share: done / total }
        : { text: `Iteration ${iteration}${value}` },
    });
  };
  try {
    const start = performance.now();
    const fit = tallyfit[call.fit](data, { ...call.options, onProgress });
    const milliseconds = performance.now() - start;
    const ranking = rankFits([...earlier.map((saved) => tallyfit.loadFit(saved, { data })), fit]);
    postMessage({ result: { ...describeFit(fit), milliseconds }, ranking });
    postMessage({ progress: { text: 'Computing effects and residuals' } });
    postMessage({ checked: checkFit(fit, data, call.options) });
  } catch (error) {
    postMessage({ error: error.message });
  }
};
