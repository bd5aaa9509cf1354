import { accessSync, constants, statSync } from 'node:fs';
import { basename, delimiter, isAbsolute, resolve } from 'node:path';

const ENDINGS = process.platform === 'win32' ? ['', '.com', '.exe'] : [''];

/** What to spawn for a child that may have a PATH of its own. Node would look only there, and kubectl only on ours. */
export function findProgram(command: string, childPath: string | undefined): string {
  if (childPath === undefined || basename(command) !== command) return command;
  // Go runs nothing that it finds by a relative folder.
  const own = (process.env.PATH ?? '').split(delimiter).filter(isAbsolute);
  const folders = [...childPath.split(delimiter), ...own];
  return folders.flatMap((folder) => ENDINGS.map((end) => resolve(folder, command + end))).find(isProgram) ?? command;
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
