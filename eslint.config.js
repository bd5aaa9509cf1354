import { builtinModules } from 'node:module';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const pureFolders = [
  'model',
  'durations',
  'optimum',
  'policies',
  'planner',
  'placement',
  'controller/{values,cache,job,node,pool}',
];
const purity = 'Pure folders do no I/O, read no clock and draw no unseeded numbers.';

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  tseslint.configs.recommended,
  { rules: { eqeqeq: 'error', 'max-lines': ['error', 400] } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      complexity: ['error', 15],
      'max-depth': ['error', 4],
      'max-params': ['error', 4],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { name: '@kubernetes/client-node', allowTypeImports: true, message: 'It takes 70 MB. Load it with import().' },
      ],
    },
  },
  // It has nothing to wait for, behind a port that is asynchronous.
  { files: ['src/simulator/memory-cluster.ts'], rules: { '@typescript-eslint/require-await': 'off' } },
  {
    files: pureFolders.map((folder) => `src/${folder}/**/*.ts`),
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: [...builtinModules, 'winston', 'prom-client'].map((name) => ({ name, message: purity })),
          patterns: [{ group: ['node:*', '@kubernetes/*'], message: purity }],
        },
      ],
      'no-restricted-globals': [
        'error',
        ...['process', 'console', 'fetch', 'performance', 'setTimeout', 'setInterval', 'setImmediate'].map((name) => ({
          name,
          message: purity,
        })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: purity },
        { object: 'Math', property: 'random', message: purity },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: ':function[async=true]', message: purity },
        { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message: purity },
      ],
    },
  },
);
