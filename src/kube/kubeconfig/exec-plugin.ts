import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import { z } from 'zod';
import { InputError, named } from '../../model/input-error.js';
import type { Endpoint } from './cluster.js';
import type { ExecFields } from './fields.js';
import { parseYaml } from './file.js';
import { findProgram } from './find-program.js';

const optional = z.string().nullish();
const execCredential = z.object({
  status: z
    .object({
      token: optional,
      clientCertificateData: optional,
      clientKeyData: optional,
      expirationTimestamp: optional,
    })
    .refine((status) => status.token || (status.clientCertificateData && status.clientKeyData)),
});

export type PluginCredential = z.infer<typeof execCredential>['status'];

/** Every call waits for the plugin, so one that hangs must be ended, unless someone is there to log in. */
const TIMEOUT_MS = 60_000;

/**
 * A kubeconfig's `exec`. The library's runner sets no KUBERNETES_EXEC_INFO, hides a plugin's login prompt, keeps a
 * token that was refused, and quotes output that it cannot parse.
 */
export class ExecPlugin {
  readonly #exec: ExecFields;
  readonly #endpoint: Endpoint;
  readonly #title: string;
  #credential: Promise<PluginCredential> | undefined;
  #expiresAt = Infinity;

  constructor(exec: ExecFields, endpoint: Endpoint, title: string) {
    this.#exec = exec;
    this.#endpoint = endpoint;
    this.#title = `${title}: the exec plugin ${exec.command}`;
  }

  credential(): Promise<PluginCredential> {
    if (this.#credential === undefined || Date.now() >= this.#expiresAt) {
      this.#expiresAt = Infinity;
      this.#credential = this.#run().then(
        (credential) => {
          this.#expiresAt = Date.parse(credential.expirationTimestamp ?? '') || Infinity;
          return credential;
        },
        (error: unknown) => {
          this.forget();
          throw named(this.#title, error);
        },
      );
    }
    return this.#credential;
  }

  forget(): void {
    this.#credential = undefined;
  }

  async #run(): Promise<PluginCredential> {
    const output = await this.#output();
    try {
      return execCredential.parse(parseYaml(output)).status;
    } catch {
      throw new InputError('it printed no ExecCredential with a token, or a certificate and key');
    }
  }

  async #output(): Promise<string> {
    const { command, args, env, interactiveMode, installHint } = this.#exec;
    const interactive = interactiveMode !== 'Never' && isatty(0);
    const variables = Object.fromEntries(env.map(({ name, value }) => [name, value]));
    let output: string;
    let status: unknown[];
    try {
      const child = spawn(findProgram(command, variables.PATH), args, {
        env: { ...process.env, ...variables, KUBERNETES_EXEC_INFO: this.#info(interactive) },
        stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'],
        signal: interactive ? undefined : AbortSignal.timeout(TIMEOUT_MS),
      });
      [output, status] = await Promise.all([text(child.stdout), once(child, 'close') as Promise<unknown[]>]);
    } catch (error) {
      const { code = 'unknown' } = error as NodeJS.ErrnoException;
      if (code === 'ABORT_ERR') throw new InputError(`it did not end in ${TIMEOUT_MS / 1000}s`);
      throw new InputError(code === 'ENOENT' ? `it was not found. ${installHint}`.trim() : `it cannot run (${code})`);
    }
    if (status[0] !== 0) throw new InputError(`it ended with status ${String(status[0] ?? status[1])}`);
    return output;
  }

  #info(interactive: boolean): string {
    const { server, tlsServerName, skipTLSVerify, caData, proxyUrl, execConfig } = this.#endpoint;
    const cluster = {
      server,
      'tls-server-name': tlsServerName || undefined,
      'insecure-skip-tls-verify': skipTLSVerify || undefined,
      'certificate-authority-data': caData,
      'proxy-url': proxyUrl,
      config: execConfig ?? null,
    };
    return JSON.stringify({
      kind: 'ExecCredential',
      apiVersion: this.#exec.apiVersion || 'client.authentication.k8s.io/v1beta1',
      spec: { ...(this.#exec.provideClusterInfo && { cluster }), interactive },
    });
  }
}
