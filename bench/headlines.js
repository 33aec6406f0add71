// The README's table of speeds, which is copied from docs/benchmarks.md.
import { markdown, readRows, withTable } from './tables.js';

/** Each task, with what its ratio rests on. */
const HEADLINES = {
  '68 species in 87 rows, rank 2': "We add a light penalty. The peer uses Laplace's approximation.",
  'Crossed groups, binary, 7,584 rows': "We use expectation propagation, and the peer Laplace's approximation.",
  'Crossed groups, gaussian, 73,421 rows': 'Both are exact.',
  'Negative binomial, 915 rows, 6 terms': 'The same maximum.',
  'Logit-normal, HS2 as 1,328 rows': 'We merge equal rows, which leaves 56. The peer works through all.',
  'Logit-normal, HS2 with no rows merged': 'The same fit, as it runs when all rows differ.',
  '2 correlated counts, 400 rows': "We merge equal rows. Our likelihood is exact, and the peer's is Laplace's.",
  '17 sparse counts, 49 rows': 'Both sides approximate the likelihood. The peer is timed until it stops.',
  'Trawl survey, 2,170 tows, gamma marks': "The peer fits R's nearest model, a Tweedie, to data drawn from ours.",
  'Trawl survey, 2,170 tows, exponential marks': 'These marks fit real catches worse than the Tweedie does.',
  'Poisson GLM, 100,000 rows, 10 terms': 'The peer is given its design matrix, and makes no standard errors.',
};

/** The README with the figures that the page has for those tasks. @param {string} readme @param {string} page @returns {string} */
export function withHeadlines(readme, page) {
  const measured = readRows(page);
  const rows = Object.entries(HEADLINES).flatMap(([task, conditions]) => {
    const row = measured.find((one) => one.task === task);
    return row ? [[task, row['ours, ms'], row.peer, row['times as fast'], conditions]] : [];
  });
  const headings = ['fit, with standard errors', 'ms', "beside R's", 'times as fast', 'conditions'];
  return withTable(readme, 'headlines', markdown([headings, ['---', '--:', '---', '--:', '---'], ...rows]));
}
