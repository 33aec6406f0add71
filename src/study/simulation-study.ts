// Simulate, refit, and compare the estimates with the truth.
import { show, TallyfitError } from '../core/errors.js';
import { isRecord, level, listOf, oneOf, optional, readOptions, satisfying, text } from '../core/options.js';
import type { WarningCode } from '../core/warnings.js';
import type { Table } from '../data/table.js';
import type { Fit } from '../fit/fit.js';
import { withFormula } from '../fit/formula-options.js';
import { limitingEstimate } from '../inference/bootstrap.js';
import { FITTED, trainingTable } from '../inference/fitted.js';
import { confidenceInterval } from '../inference/intervals.js';
import type { ModelOptions } from '../inference/model.js';
import { findParameter, standardError } from '../inference/parameters.js';
import {
  expandRows,
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateFailure,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
  runProcedure,
  type Subject,
} from '../inference/replicates.js';
import type { Stream } from '../numeric/random.js';
import { isFitted } from './job-subjects.js';
import { type KnownModel, knownOf } from './known-model.js';
import { type Estimated, type StudiedParameter, summariseParameter } from './summarise.js';

/** The options of `simulationStudy`. */
export interface StudyOptions extends ReplicateOptions {
  /** The intervals' level. The default is 0.95. */
  level?: number;
  /** The default is 'wald'. */
  interval?: 'wald' | 'profile';
  /** What to report on, derived parameters included. The default is the model's own parameters. */
  parameters?: readonly string[];
  /** Options of the fit… function that differ in the refits, such as `method`. */
  refit?: Record<string, unknown>;
}

/** The result of `simulationStudy`. */
export interface Study {
  /** How many replicates were asked for. */
  replicates: number;
  /** Replicates whose refit gave an error or did not converge. The figures leave them out. */
  failed: number;
  /** Why replicates failed, by reason. */
  failures: ReplicateFailure[];
  /** How many of the other refits carried each warning. */
  warnings: {
    /** The kind of warning. */
    code: WarningCode;
    /** How often it was given. */
    count: number;
  }[];
  /** The confidence level, such as 0.95. */
  level: number;
  /** How well each parameter was recovered. */
  parameters: StudiedParameter[];
}

interface Settings extends ReplicateSettings {
  level: number;
  interval: 'wald' | 'profile';
  parameters: string[];
  refit: ModelOptions;
}

interface Replicate {
  parameters: Estimated[];
  warnings: WarningCode[];
}

/** The inside of a user's fit or known model. */
export function subjectOf(model: unknown): Subject {
  const subject = knownOf(model) ?? (model as { [FITTED]?: Subject } | null)?.[FITTED];
  if (subject) return subject;
  const message = `\`model\` is ${show(model)}. It must come from buildModel, a fit… function or loadFit.`;
  throw new TallyfitError('invalid-option', message);
}

/** A fit's replicates keep its missing cells. A known model has no responses yet, so its are complete. */
function drawTables(subject: Subject): (stream: Stream) => Table {
  const { model, options } = subject;
  const table = trainingTable(subject, 'A simulation study');
  if (isFitted(subject)) return replicator(subject, table);
  const complete = (design: Table, stream: Stream): Table => design.with(model.simulate(subject, design, stream));
  if (options.weights === undefined) return (stream) => complete(table, stream);
  const { sample } = model.observe(complete(table, { seed: 0, stream: 0 }), options);
  const design = expandRows(table, sample, options.weights);
  return (stream) => complete(design, stream);
}

export const studyProcedure: Procedure<[Subject], Settings, Replicate, Study> = {
  name: 'simulation-study',

  readOptions([subject], options) {
    const { parameters, refit, ...settings } = readOptions(options, {
      level: optional(level, 0.95),
      interval: optional(oneOf(['wald', 'profile']), 'wald'),
      parameters: optional(listOf(text, 1)),
      refit: optional(satisfying<object>(isRecord, 'an object of options')),
      ...replicateChecks(subject, 200),
    });
    const changes = withFormula(subject.model, refit, () => trainingTable(subject, 'A study'), subject.options);
    return {
      ...settings,
      parameters: (parameters?.map((name) => findParameter(subject, name)) ?? subject.parameters).map(
        ({ name }) => name,
      ),
      refit: refit ? subject.model.readOptions({ ...subject.options, ...(changes as object) }) : subject.options,
    };
  },

  prepare([subject], { parameters, level, interval, refit: options }) {
    const draw = drawTables(subject);
    return (stream) => {
      const fitted = refit({ model: subject.model, options }, draw(stream), stream);
      const estimated = parameters.map((name): Estimated => {
        const parameter = findParameter(fitted, name);
        const { lower, upper } = confidenceInterval(fitted, name, { level, method: interval });
        return [limitingEstimate(parameter), standardError(parameter, fitted), lower, upper];
      });
      return { parameters: estimated, warnings: [...new Set(fitted.warnings.map(({ code }) => code))] };
    };
  },

  summarise([subject], { parameters, level }, tally) {
    requireSuccesses(tally, 0);
    const { values, ...account } = tally;
    const codes = values.flatMap(({ warnings }) => warnings);
    return {
      ...account,
      warnings: [...new Set(codes)].map((code) => ({ code, count: codes.filter((other) => other === code).length })),
      level,
      parameters: parameters.map((name, j) => {
        const column = values.map((replicate) => replicate.parameters[j]);
        return summariseParameter(name, limitingEstimate(findParameter(subject, name)), column);
      }),
    };
  },
};

/** Simulates from a model or a fit, refits, and reports bias, spread and coverage. There are 200 replicates by default. */
export function simulationStudy(model: KnownModel | Fit, options?: StudyOptions): Study {
  return runProcedure(studyProcedure, [subjectOf(model)], options);
}
