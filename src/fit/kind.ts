import type { Fitted, Model, ModelOptions } from '../inference/model.js';
import type { Fit } from './fit.js';

/** A model, and the class in which users get its fits. */
export interface ModelKind<Options extends ModelOptions = ModelOptions, State = unknown> {
  readonly model: Model<Options, State>;
  present(fitted: Fitted<Options, State>): Fit;
}
