/** The kernels' module. Which file provides it depends on the runtime: see `imports` in package.json. */
export function compile(): WebAssembly.Module;
