/** The columns of the panel in which a saved fit has what its rows say of the effects. They are part of the format. */
export enum EvidenceColumn {
  /** s = Zᵀ of the sites' shifts */
  Shift,
  /** What moves Laplace's mode to the mean. */
  Skew,
  /** From here, the slopes of s in each of the regression's parameters, with the effects held. */
  FirstSlope,
}
