const MOST_INLINE = 60;

/** A value as JavaScript, on one line if it fits. @param {unknown} value @param {string} [indent] @returns {string} */
function literal(value, indent = '') {
  if (typeof value !== 'object') return JSON.stringify(value);
  const inner = `${indent}  `;
  const isArray = Array.isArray(value);
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => (isArray ? '' : `${key}: `) + literal(item, inner));
  const line = isArray ? `[${items.join(', ')}]` : `{ ${items.join(', ')} }`;
  if (line.length <= MOST_INLINE) return line;
  if (isArray && value.every((item) => typeof item === 'string')) {
    const lines = [''];
    for (const item of items) {
      if (lines.at(-1) !== '' && lines.at(-1).length + item.length > MOST_INLINE) lines.push('');
      lines[lines.length - 1] += `${item}, `;
    }
    return `[\n${lines.map((text) => `${inner}${text.trimEnd()}\n`).join('')}${indent}]`;
  }
  return `${isArray ? '[' : '{'}\n${items.map((item) => `${inner}${item},\n`).join('')}${indent}${isArray ? ']' : '}'}`;
}

/** A Node program that makes the same fit. @param {import('./table.js').Table} table @param {import('./models.js').Call} call @returns {string} */
export function codeFor({ fileName, asText }, { fit, options }) {
  const csvOptions = asText.length > 0 ? `, ${literal({ text: asText })}` : '';
  return `import { readFileSync } from "node:fs";
import { ${fit} } from "tallyfit";
import { readCsv } from "tallyfit/csv";

const data = readCsv(readFileSync(${literal(fileName)})${csvOptions});
const fit = ${fit}(data, ${literal(options)});
console.log(fit.summary());
`;
}
