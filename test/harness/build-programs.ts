import { buildMissingPrograms, programFolder } from './programs.js';

buildMissingPrograms();
console.log(programFolder());
