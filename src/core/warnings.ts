/** The kind of a warning, for a program to test. */
export type WarningCode =
  | 'rows-dropped'
  | 'responses-dropped'
  | 'collinear'
  | 'separation'
  | 'boundary'
  | 'infinite-mean'
  | 'not-converged'
  | 'singular-information'
  | 'degenerate-weights'
  | 'monte-carlo-noise'
  | 'ambiguous-order'
  | 'several-maxima'
  | 'text-as-category'
  | 'missing-or-zero'
  | 'exposure-twice'
  | 'overdispersion'
  | 'coarse-mesh'
  | 'coordinates'
  | 'implausible-mean';

/** Something to know before trusting a fit. */
export interface FitWarning {
  /** The kind of warning. */
  code: WarningCode;
  /** What happened, in words. */
  message: string;
}

export const boundary = (message: string): FitWarning => ({ code: 'boundary', message });

export const singularInformation = (): FitWarning => ({
  code: 'singular-information',
  message:
    'The likelihood is flat in some direction at this fit, so the data do not determine every parameter. ' +
    'The standard errors that this affects are null. A simpler model may help.',
});
