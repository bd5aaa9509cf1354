import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, run, systemProgram } from '../harness/index.js';

const NODE_PACKAGE = `node-linux-${process.arch}@24`;

/** The archive of each image, and the name under which the kubelet finds it. */
export const IMAGES = {
  laxity: 'localhost/laxity:test',
  busybox: 'docker.io/library/busybox:1.37',
  pause: 'localhost/pause:test',
};

/** Builds the Dockerfile with no image registry, on a base put together from busybox, npm and Node's npm package. */
export async function buildImages(folder: string): Promise<void> {
  const buildah = (...args: string[]) =>
    run('buildah', [
      '--root',
      join(folder, 'storage'),
      '--runroot',
      join(folder, 'run'),
      '--storage-driver',
      'vfs',
      ...args,
    ]);
  const build = (tag: string, context: string, ...args: string[]) =>
    buildah('bud', '--isolation', 'chroot', '--pull-never', '-t', tag, ...args, context);
  const fromScratch = (tag: string, settings: string) => {
    writeFileSync(
      join(folder, 'context/Dockerfile'),
      `FROM scratch\nCOPY root /\nENV PATH=/usr/local/bin:/bin\n${settings}\n`,
    );
    return build(tag, join(folder, 'context'));
  };

  const root = join(folder, 'context/root');
  await addBusybox(root);
  await fromScratch(IMAGES.busybox, 'CMD ["sh"]');
  await fromScratch(IMAGES.pause, 'ENTRYPOINT ["sleep", "1000000"]');
  await addNode(root, folder);
  const setting = async (name: string) => (await run('npm', ['config', 'get', name])).trim();
  await fromScratch(
    'localhost/base',
    `ENV npm_config_offline=true npm_config_cache=/npm-cache npm_config_registry=${await setting('registry')}`,
  );
  await build(IMAGES.laxity, ROOT, '--build-arg', 'BASE=localhost/base', '-v', `${await setting('cache')}:/npm-cache`);

  for (const [name, tag] of Object.entries(IMAGES))
    await buildah('push', tag, `docker-archive:${join(folder, name)}.tar:${tag}`);
}

async function addBusybox(root: string): Promise<void> {
  for (const folder of ['bin', 'usr/bin', 'tmp', 'etc']) mkdirSync(join(root, folder), { recursive: true });
  const busybox = systemProgram('busybox', 'busybox-static');
  cpSync(realpathSync(busybox), join(root, 'bin/busybox'));
  for (const applet of (await run(busybox, ['--list'])).split('\n'))
    if (applet !== '' && applet !== 'busybox') symlinkSync('busybox', join(root, 'bin', applet));
  symlinkSync('/bin/busybox', join(root, 'usr/bin/env'));
  writeFileSync(join(root, 'etc/passwd'), 'root:x:0:0::/tmp:/bin/sh\n');
}

async function addNode(root: string, folder: string): Promise<void> {
  const prefix = join(folder, 'node');
  await run('npm', ['install', '--prefix', prefix, '--ignore-scripts', '--no-audit', NODE_PACKAGE]);
  const [installed] = Object.keys(JSON.parse(readFileSync(join(prefix, 'package.json'), 'utf8')).dependencies);
  const node = join(prefix, 'node_modules', installed, 'bin/node');
  cpSync(node, join(root, 'usr/local/bin/node'));
  for (const library of (await run('ldd', [node])).match(/\/\S+/g)!) cpSync(realpathSync(library), join(root, library));
  cpSync(dirname(dirname(realpathSync(systemProgram('npm')))), join(root, 'usr/local/lib/npm'), {
    recursive: true,
    dereference: true,
  });
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));
}
