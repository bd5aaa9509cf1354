import { writeFile } from 'node:fs/promises';
import { generatedFiles, ROOT } from './files.js';

for (const [path, text] of await generatedFiles()) {
  await writeFile(new URL(path, ROOT), text);
  console.log(path);
}
