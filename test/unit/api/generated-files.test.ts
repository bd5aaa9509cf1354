import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { RESOURCES, toCrd } from '../../../scripts/generate/crds.js';
import { generatedFiles, ROOT } from '../../../scripts/generate/files.js';

describe('generated files', () => {
  it('are current', async () => {
    for (const [path, text] of await generatedFiles()) {
      assert.ok((await readFile(new URL(path, ROOT), 'utf8')) === text, `${path} is stale: run npm run generate`);
    }
  });

  it('keep each CRD far below the 256 KiB that kubectl apply can record', () => {
    for (const resource of RESOURCES) assert.ok(JSON.stringify(toCrd(resource)).length < 64 * 1024, resource.kind);
  });
});
