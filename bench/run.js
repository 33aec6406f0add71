// Runs the suites named on the command line, or all of them, and prints one Markdown table.
import { readdirSync } from 'node:fs';

const all = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const suites = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = suites.find((suite) => !all.includes(suite));
if (unknown) {
  console.error(`There is no suite "${unknown}". The suites are ${all.join(', ')}.`);
  process.exit(2);
}

/** @param {number} value @returns {number} */
const round = (value) => Number(value.toPrecision(3));

/** @param {string} label @param {number | undefined} wanted @param {number | undefined} ratio @returns {string[]} */
function verdict(label, wanted, ratio) {
  if (wanted === undefined) return [];
  return [`${label} ${round(wanted)}${ratio === undefined ? '' : ratio >= wanted ? ': met' : ': **missed**'}`];
}

console.log('| task | ours, ms | peer | peer, ms | times as fast | wanted | answer |');
console.log('| --- | --: | --- | --: | --: | --- | --- |');
for (const suite of suites) {
  const { default: run } = await import(`./suites/${suite}.js`);
  for await (const { task, ms, peer, atLeast, goal, check = '' } of run()) {
    const ratio = peer ? peer.ms / ms : undefined;
    const beside = peer ? [peer.name, round(peer.ms), round(ratio)] : [peer === null ? 'not installed' : '', '', ''];
    const wanted = [...verdict('at least', atLeast, ratio), ...verdict('goal', goal, ratio)].join('; ');
    console.log(`| ${[task, round(ms), ...beside, wanted, check].join(' | ')} |`);
  }
}
