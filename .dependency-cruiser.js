const CORE = ['model', 'durations', 'optimum', 'placement', 'policies', 'planner', 'api'];

/** What each folder of `src` may import. Each names only folders above it, so that they form no circle. */
const FOLDERS = {
  model: [],
  durations: ['model'],
  optimum: ['model'],
  placement: ['model'],
  generators: ['model'],
  policies: ['model', 'optimum'],
  planner: ['model', 'durations', 'optimum', 'policies'],
  api: ['model', 'durations', 'placement', 'policies'],
  workloads: CORE,
  ports: CORE,
  controller: [...CORE, 'ports'],
  kube: [...CORE, 'ports'],
  simulator: [...CORE, 'ports'],
  observability: [...CORE, 'ports'],
  providers: [...CORE, 'ports', 'kube'],
  replay: [...CORE, 'ports', 'controller', 'simulator'],
  cli: [...CORE, 'generators', 'workloads', 'ports', 'controller', 'kube', 'observability', 'providers', 'replay'],
};

/** The same within `src/controller`. */
const CONTROLLER = {
  values: [],
  cache: ['values'],
  job: ['values'],
  node: ['values'],
  pool: ['values'],
  effects: ['values', 'cache'],
  runtime: ['values', 'cache', 'job', 'node', 'pool', 'effects'],
};

function layers(root, folders) {
  const names = Object.keys(folders);
  const rules = Object.entries(folders).map(([folder, imports], index) => {
    const later = imports.find((other) => !names.slice(0, index).includes(other));
    if (later !== undefined) throw new Error(`${root}/${folder} may not import ${later}, which is not above it`);
    return {
      name: 'layer-order',
      from: { path: `^${root}/${folder}/` },
      to: { path: `^${root}/`, pathNot: `^${root}/(${[folder, ...imports].join('|')})/` },
    };
  });
  const unlisted = { path: `^${root}/[^/]+/`, pathNot: `^${root}/(${names.join('|')})/` };
  return [...rules, { name: 'folder-without-layer', from: {}, to: unlisted }];
}

export default {
  forbidden: [
    { name: 'no-circle', from: {}, to: { circular: true } },
    ...layers('src', FOLDERS),
    ...layers('src/controller', CONTROLLER),
    {
      name: 'only-effects-call-the-cluster',
      from: { path: '^src/controller/', pathNot: '^src/controller/effects/' },
      to: { path: '^src/ports/(cluster|provider)[.]ts$' },
    },
    {
      name: 'decisions-read-no-clock',
      from: { path: '^src/controller/', pathNot: '^src/controller/(effects|runtime)/' },
      to: { path: '^src/ports/clock[.]ts$' },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  // Without `tsPreCompilationDeps`, an import of types alone would not be seen.
  options: { tsPreCompilationDeps: true, includeOnly: '^src/' },
};
