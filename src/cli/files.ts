import { access, constants, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../model/error-message.js';
import { InputError } from '../model/input-error.js';

/** Fails before a long run, instead of after it. */
export async function checkWritable(path: string | undefined, ...inputs: (string | undefined)[]): Promise<void> {
  if (path === undefined) return;
  const [target, ...sources] = await Promise.all(
    [path, ...inputs].map((file = '') => stat(file).catch(() => undefined)),
  );
  if (target?.isDirectory() === true) throw new InputError(`cannot write ${path}: it is a folder`);
  const read = sources.findIndex(
    (source) => target !== undefined && target.ino === source?.ino && target.dev === source.dev,
  );
  if (read >= 0) throw new InputError(`cannot write ${path}: it is ${read === 0 ? 'the workload' : 'an input'}`);
  await access(target === undefined ? dirname(path) : path, constants.W_OK).catch((error: unknown) => {
    throw new InputError(`cannot write ${path}: ${messageOf(error)}`);
  });
}

export async function save(path: string, text: string): Promise<void> {
  await writeFile(path, text).catch((error: unknown) => {
    throw new Error(`cannot write ${path}: ${messageOf(error)}`);
  });
}
