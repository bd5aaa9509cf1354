// Part of the build: an installed package has neither the browser's sources nor a bundler.
import { writeFile } from 'node:fs/promises';
import { bundleAssets } from '../src/observability/timeline/assets.js';

const target = new URL('../dist/observability/timeline/assets.json', import.meta.url);
await writeFile(target, JSON.stringify(await bundleAssets()));
