import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

export interface Assets {
  readonly script: string;
  readonly style: string;
}

const BUILT = new URL('assets.json', import.meta.url);
const CREDIT = '/*! Includes uPlot, copyright Leon Sorokin, under the MIT licence. */';

let loaded: Promise<Assets> | undefined;

/** The page's script and style sheet: as the build left them or, when run from source, bundled on first use. */
export function loadAssets(): Promise<Assets> {
  loaded ??= existsSync(BUILT) ? readFile(BUILT, 'utf8').then((text) => JSON.parse(text) as Assets) : bundleAssets();
  return loaded;
}

export async function bundleAssets(): Promise<Assets> {
  const { build } = await import('esbuild');
  const bundle = async (entry: string): Promise<string> => {
    const { outputFiles } = await build({
      entryPoints: [fileURLToPath(new URL(`browser/${entry}`, import.meta.url))],
      bundle: true,
      minify: true,
      target: 'es2022',
      banner: { js: CREDIT },
      write: false,
    });
    return outputFiles.map((file) => file.text).join('');
  };
  return { script: await bundle('main.ts'), style: await bundle('page.css') };
}
