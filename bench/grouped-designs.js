// Tables in the shapes of the standard tests of mixed models, with responses drawn near those tables' estimates.
import { buildModel } from '../dist/esm/index.js';
import { createRandom } from '../dist/esm/math.js';

/** @typedef {{ data: Record<string, unknown[]>, options: { formula: string, family: string } }} Design */

/** @template T @param {number} rows @param {(row: number) => T} value @returns {T[]} */
export const column = (rows, value) => Array.from({ length: rows }, (_, row) => value(row));

/**
 * @param {Record<string, unknown[]>} data @param {Design['options']} options The response is `y`.
 * @param {Record<string, number>} coefficients By term. @param {Record<string, number>} others
 * @returns {Design & { model: ReturnType<typeof buildModel> }}
 */
export function drawn(data, options, coefficients, others) {
  const parameters = {
    ...Object.fromEntries(Object.entries(coefficients).map(([term, value]) => [`y ~ ${term}`, value])),
    ...others,
  };
  const model = buildModel('mixed', { data, ...options, parameters });
  return { data: { ...model.simulate(), ...data }, options, model };
}

/** 18 subjects on 10 days. @returns {Design} */
export const sleep = () =>
  drawn(
    { day: column(180, (row) => row % 10), subject: column(180, (row) => `s${Math.floor(row / 10)}`) },
    { formula: 'y ~ day + (day | subject)', family: 'gaussian' },
    { '(Intercept)': 251, day: 10.5 },
    {
      'var(y)': 655,
      'var((Intercept) | subject)': 612,
      'var(day | subject)': 35,
      'cov((Intercept), day | subject)': 10,
    },
  );

/** 2,972 students rate 1,128 lecturers, mostly of one of 14 departments. @returns {Design} */
export function lectures() {
  const [rows, random] = [73421, createRandom({ seed: 2 })];
  const [first, second, third] = [0, 1, 2].map(() => random.uniform(rows));
  const student = column(rows, (row) => Math.floor((2972 * row) / rows));
  const department = column(rows, (row) => (first[row] < 0.7 ? student[row] % 14 : Math.floor(14 * second[row])));
  const lecturer = column(rows, (row) => (department[row] + 14 * Math.floor(80.6 * third[row] ** 1.5)) % 1134);
  return drawn(
    { service: column(rows, (row) => +(first[row] > 0.6)), student, lecturer, department },
    { formula: 'y ~ service + (1 | student) + (1 | lecturer) + (1 | department)', family: 'gaussian' },
    { '(Intercept)': 3.28, service: -0.09 },
    {
      'var(y)': 1.39,
      'var((Intercept) | student)': 0.106,
      'var((Intercept) | lecturer)': 0.265,
      'var((Intercept) | department)': 0.006,
    },
  );
}

/** 294 patients at up to 7 visits. @returns {Design} */
export function toenail() {
  const patient = column(1908, (row) => row % 294);
  const time = column(1908, (row) => [0, 1, 2, 3, 6, 9, 12][Math.floor(row / 294)] * (1 + Math.sin(row) / 10));
  return drawn(
    { treated: patient.map((one) => one % 2), time, patient },
    { formula: 'y ~ treated * time + (1 | patient)', family: 'bernoulli' },
    { '(Intercept)': -1.6, treated: -0.16, time: -0.39, 'treated:time': -0.14 },
    { 'var((Intercept) | patient)': 16 },
  );
}

/** 316 people answer 24 items. @returns {Design} */
export function aggression() {
  const [person, item] = [column(7584, (row) => row % 316), column(7584, (row) => Math.floor(row / 316))];
  const people = { anger: person.map((one) => 11 + ((one * 7) % 19)), male: person.map((one) => +(one % 4 === 0)) };
  return drawn(
    { ...people, kind: item.map((one) => 'abc'[one % 3]), self: item.map((one) => one % 2), person, item },
    { formula: 'y ~ anger + male + kind + self + (1 | person) + (1 | item)', family: 'bernoulli' },
    { '(Intercept)': 0.2, anger: 0.057, male: 0.32, 'kind[b]': -1.06, 'kind[c]': -2.1, self: -1.06 },
    { 'var((Intercept) | person)': 1.8, 'var((Intercept) | item)': 0.25 },
  );
}

/** 7 species at 23 sites, 4 times. @returns {Design} */
export function salamanders() {
  const site = column(644, (row) => row % 23);
  const ofSpecies = [-0.5, -0.4, -1.5, -0.2, -0.8, -2.1].map((value, k) => [`species[${'bcdefg'[k]}]`, value]);
  return drawn(
    { mined: site.map((one) => one % 2), species: column(644, (row) => 'abcdefg'[row % 7]), site },
    { formula: 'y ~ mined + species + (1 | site)', family: 'negative-binomial' },
    { '(Intercept)': 1.37, mined: -2.26, ...Object.fromEntries(ofSpecies) },
    { 'shape(y)': 0.94, 'var((Intercept) | site)': 0.3 },
  );
}

/** Counts in plots of 4 rows, 10 plots to a site. @param {number} plots @param {string} groups @returns {Design} */
export function nested(plots, groups) {
  const plot = column(4 * plots, (row) => row >> 2);
  const data = { x: [...createRandom().normal(4 * plots)], site: plot.map((one) => Math.floor(one / 10)), plot };
  const variances = { 'var((Intercept) | site)': 0.3, 'var((Intercept) | plot)': 0.3 };
  const all = drawn(
    data,
    { formula: 'y ~ x + (1 | site) + (1 | plot)', family: 'poisson' },
    { '(Intercept)': 1, x: 0.3 },
    variances,
  );
  return { data: all.data, options: { formula: `y ~ x + ${groups}`, family: 'poisson' } };
}

/** 10,767 pupils in 80 schools, each seen in up to four grades, with a new teacher in each. @returns {Design} */
export function classes() {
  const [rows, pupils, random] = [24613, 10767, createRandom({ seed: 3 })];
  const [moves, rooms] = [random.uniform(rows), random.uniform(rows)];
  const pupil = column(rows, (row) => Math.floor((pupils * row) / rows));
  const grade = column(rows, (row) => row % 4);
  const school = column(rows, (row) => (moves[row] < 0.01 ? Math.floor(8000 * moves[row]) : pupil[row] % 80));
  const room = column(rows, (row) => Math.floor((school[row] < 24 ? 5 : 4) * rooms[row]));
  const teacher = column(rows, (row) => 20 * school[row] + 5 * grade[row] + room[row]);
  return drawn(
    { grade: grade.map((one) => 'abcd'[one]), kind: room.map((one) => 'abc'[one % 3]), pupil, teacher, school },
    { formula: 'y ~ grade + kind + (1 | pupil) + (1 | teacher) + (1 | school)', family: 'gaussian' },
    { '(Intercept)': 485, 'grade[b]': 45, 'grade[c]': 95, 'grade[d]': 130, 'kind[b]': 0, 'kind[c]': 7 },
    {
      'var(y)': 400,
      'var((Intercept) | pupil)': 1000,
      'var((Intercept) | teacher)': 300,
      'var((Intercept) | school)': 100,
    },
  );
}

/** 181,819 short runs of rows and 19,356 long ones, which overlap without nesting. @returns {Design} */
export function overlapping() {
  const rows = 600_000;
  return drawn(
    {
      x: [...createRandom({ seed: 4 }).normal(rows)],
      a: column(rows, (row) => Math.floor(row / 3.3)),
      b: column(rows, (row) => Math.floor((row + 17) / 31)),
    },
    { formula: 'y ~ x + (1 | a) + (1 | b)', family: 'gaussian' },
    { '(Intercept)': 0, x: 0.3 },
    { 'var(y)': 1, 'var((Intercept) | a)': 0.25, 'var((Intercept) | b)': 0.25 },
  );
}

/** 50 groups of 40 rows, each with an intercept and 19 slopes that share a part of it. @returns {Design} */
export function manySlopes() {
  const [rows, random] = [2000, createRandom({ seed: 5 })];
  const names = column(19, (k) => `x${k + 1}`);
  const data = Object.fromEntries(names.map((name) => [name, [...random.normal(rows)]]));
  const [intercepts, slopes, noise] = [random.normal(50), names.map(() => random.normal(50)), random.normal(rows)];
  const g = column(rows, (row) => row % 50);
  const y = g.map((group, row) =>
    names.reduce(
      (sum, name, k) => sum + data[name][row] * (0.5 * slopes[k][group] + 0.3 * intercepts[group]),
      intercepts[group] + noise[row],
    ),
  );
  const terms = names.join(' + ');
  return { data: { ...data, g, y }, options: { formula: `y ~ ${terms} + (${terms} | g)`, family: 'gaussian' } };
}
