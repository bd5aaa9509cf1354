/** Declares tests that mostly wait, and runs them at the same time. Each must keep to a pool and a namespace of its own. */
export function together(tests: Record<string, () => Promise<unknown>>): void {
  const results = new Map<string, Promise<unknown>>();
  before('start the tests', () => {
    for (const [title, test] of Object.entries(tests)) {
      results.set(title, test());
      // Its own test reports a failure.
      results.get(title)?.catch(() => undefined);
    }
  });
  for (const title of Object.keys(tests)) it(title, () => results.get(title));
}
