#!/usr/bin/env node
import { CommanderError } from 'commander';
import { messageOf } from '../model/error-message.js';
import { InputError } from '../model/input-error.js';
import { inform } from './output.js';
import { createProgram } from './program.js';

const FAILED = 1;
const BAD_INPUT = 2;

// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else {
    inform(`error: ${messageOf(error)}`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : FAILED;
  }
}
