import assert from 'node:assert/strict';
import { explainDuration } from '../../../src/cli/cluster/explain-duration.js';

function explain(spec, expectedDuration, estimate, phase = 'Waiting') {
  const terms = { release: 0, deadline: 36_000, family: 'report', ...spec };
  return explainDuration(terms, { phase, expectedDuration, estimate }).join(' ');
}

describe("the explanation of a job's duration", () => {
  const cases = {
    'is empty for the status of an earlier release': [[{ duration: 60 }], /^$/],
    'says that the declared one stands': [[{ duration: 60 }, '1m', { source: 'Declared' }], /for that duration/],
    'says that it has overrun': [
      [{ duration: 60 }, '2m', { source: 'Declared' }, 'Running'],
      /2m, since it has overrun/,
    ],
    'names both run times and the family': [
      [{ duration: 3600 }, '5m', { source: 'Family' }],
      /planned for 5m, going by the last runs of its family \(report\)\. Its latest start goes by the 1h/,
    ],
    'names the pool, and no hash': [
      [{ duration: 3600, family: '#0123' }, '5m', { source: 'Pool' }],
      /jobs in its pool use, since its family has no/,
    ],
    'says why a first run does not wait': [[{}, '5h', { source: 'None' }], /does not wait[^]*no finished job/],
    'names the stand-in, the margin and the retries': [
      [{}, '5m', { source: 'Family', duration: '6m', margin: '2m', reservedRetries: 2 }],
      /at most 6m[^]*planned for 5m[^]*end 2m early[^]*2 more attempts/,
    ],
    'says that the window is too short for the stand-in': [
      [{ deadline: 300 }, '2m', { source: 'Family', duration: '6m' }],
      /no room beyond that/,
    ],
  };
  for (const [title, [given, expected]] of Object.entries(cases))
    it(title, () => assert.match(explain(...given), expected));
});
