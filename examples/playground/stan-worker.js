// Compiles a Stan program off the page's thread. The model is plain data, so it can be posted back.

import { modelOf } from "../../src/stan/model.ts";
import { readStanData } from "../../src/table/stan-data.ts";

onmessage = async ({ data: { code, files, variables } }) => {
  const notes = [];
  try {
    let data;
    const dataFor = (program) => (data = readStanData(files, program.data, undefined, notes));
    const model = await modelOf({ code }, dataFor, { variables });
    postMessage({ model, data, notes });
  } catch (error) {
    postMessage({ failure: error.message, notes });
  }
};
