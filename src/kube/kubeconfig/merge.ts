import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { InputError, named } from '../../model/input-error.js';
import { checked } from '../../model/schema-error.js';
import { fileFields, type FileFields } from './fields.js';
import { isMissing, parseYaml, readText } from './file.js';

type EntryKind = 'cluster' | 'context' | 'user';

export interface Entry {
  readonly fields: unknown;
  /** Its relative paths start from this file's folder. */
  readonly file: string;
  /** For errors. */
  readonly title: string;
}

export interface MergedKubeconfig extends Readonly<Record<EntryKind, Map<string, Entry>>> {
  currentContext: string;
  /** Those that exist. */
  readonly files: string[];
}

export interface KubeconfigFiles {
  readonly paths: readonly string[];
  /** Whether a missing file is an error. */
  readonly required: boolean;
}

/** The flag's one file, else those in KUBECONFIG, else the one in the home folder. */
export function findKubeconfigs(flag: string | undefined): KubeconfigFiles {
  if (flag) return { paths: [flag], required: true };
  const list = process.env.KUBECONFIG;
  if (list) return { paths: [...new Set(list.split(delimiter))].filter(Boolean), required: false };
  // A pod's user may be barred from the image's home folder, which must not keep it from its service account.
  const inHome = homeFolders().map((home) => join(home, '.kube', 'config'));
  return { paths: inHome.filter(existsSync).slice(0, 1), required: false };
}

/** In the order that client-go tries them. */
function homeFolders(): string[] {
  const { HOME = '', HOMEDRIVE, HOMEPATH, USERPROFILE = '' } = process.env;
  const onWindows = [HOMEDRIVE && HOMEPATH ? HOMEDRIVE + HOMEPATH : '', USERPROFILE];
  return [HOME, ...(process.platform === 'win32' ? onWindows : [])].filter(Boolean);
}

/** client-go's rule: the first file to set the current context wins, and so does the first entry of a name, whole. */
export function mergeKubeconfigs({ paths, required }: KubeconfigFiles): MergedKubeconfig {
  const merged: MergedKubeconfig = {
    currentContext: '',
    files: [],
    cluster: new Map(),
    context: new Map(),
    user: new Map(),
  };
  for (const file of paths) {
    try {
      add(merged, file, checked(fileFields, parseYaml(readText(file)) ?? {}));
    } catch (error) {
      if (required || !isMissing(error)) throw named(`cannot read the kubeconfig ${file}`, error);
    }
  }
  return merged;
}

function add(merged: MergedKubeconfig, file: string, content: FileFields): void {
  merged.files.push(file);
  merged.currentContext ||= content['current-context'];
  for (const kind of ['cluster', 'context', 'user'] as const) {
    const names = new Set<string>();
    for (const { name, [kind]: fields } of content[`${kind}s`]) {
      if (names.has(name)) throw new InputError(`it has two ${kind}s named ${JSON.stringify(name)}`);
      names.add(name);
      const title = `${kind} ${JSON.stringify(name)} in the kubeconfig ${file}`;
      if (!merged[kind].has(name)) merged[kind].set(name, { fields: fields ?? {}, file, title });
    }
  }
}
