import type { ProviderClients } from '../clients.js';
import { PeriodicTask } from '../periodic-task.js';
import type { RawResource, SeenPool } from '../read-resources.js';
import type { Store } from '../store.js';
import { DisruptionBudgets, type BudgetSources } from './disruption-budgets.js';
import { correctNodeMarks, type MarkSources } from './node-marks.js';
import { dropReplacedStatic } from './replaced-static.js';

type Sources = MarkSources & BudgetSources & { readonly pools: Store<RawResource, SeenPool> };

/** Starts the writes that follow from the stored objects alone, and that no plan waits for. The caches must be full. */
export function startHousekeeping(clients: ProviderClients, sources: Sources): void {
  const { workload, log } = clients;
  const repeat = (action: string, task: () => Promise<void>): PeriodicTask => new PeriodicTask(action, log, task);
  repeat('correct the marks on nodes', () => correctNodeMarks(clients, sources));
  repeat('take static off a pool that has a provider', () => dropReplacedStatic(workload, sources.pools));

  const budgets = new DisruptionBudgets(workload, log, sources);
  void budgets.store.start().then(() => repeat('delete a PodDisruptionBudget', () => budgets.sync()));
}
