const unused = () => {
  throw new Error("The specs use no model or observable of the host's.");
};

export default {
  entries: ["assembly/__tests__/*.spec.ts"],
  include: [],
  disclude: [/node_modules/],
  instantiate: (memory, createImports, instantiate, binary) => {
    const host = { gradLogDensity: unused, logDensity: unused, observe: unused };
    return instantiate(binary, createImports({ env: { memory }, host }));
  },
  outputBinary: false,
};
