import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };
const POOL = 'pool=~"$pool"';

/** PromQL by its legend. */
type Queries = Record<string, string>;

const total = (metric: string, filter = ''): string => `sum(${metric}{${POOL}${filter}})`;
const totalBy = (label: string, metric: string): string => `sum by (${label}) (${metric}{${POOL}})`;
const increase = (metric: string, range = '$__rate_interval', filter = ''): string =>
  `sum(increase(${metric}{${POOL}${filter}}[${range}]))`;
const quantile = (share: number, metric: string): string =>
  `histogram_quantile(${share}, sum by (le) (rate(${metric}_bucket{${POOL}}[$__rate_interval])))`;
const hourly = (metric: string): string => `3600 * rate(${metric}{${POOL}}[$__rate_interval])`;
const peak = (query: string): string => `max_over_time(${query}[$__range:$__interval])`;
const NODES = total('laxity_pool_nodes', ', state!="spare"');
const IMMEDIATE = total('laxity_pool_immediate_nodes');

function targets(queries: Queries): DataqueryBuilder[] {
  return Object.entries(queries).map(([legend, query], index) =>
    new DataqueryBuilder()
      .refId(String.fromCharCode(65 + index))
      .expr(query)
      .legendFormat(legend),
  );
}

/** `colours` are for 0 and for anything above. */
function figure(title: string, description: string, query: string, colours = ['text', 'text']): stat.PanelBuilder {
  const steps = colours.map((color, index) => ({ color, value: index === 0 ? null : 0.5 }));
  return new stat.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets({ [title]: query }).map((target) => target.instant()))
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .thresholds(new dashboard.ThresholdsConfigBuilder().mode(dashboard.ThresholdsMode.Absolute).steps(steps))
    .decimals(0)
    .span(4)
    .height(4);
}

function chart(title: string, description: string, queries: Queries, unit = 'short'): timeseries.PanelBuilder {
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets(queries))
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .lineInterpolation(common.LineInterpolation.StepAfter)
    .unit(unit)
    .min(0)
    .span(12)
    .height(8);
}

const ROWS = {
  'Will any job miss?': [
    figure(
      'Jobs at risk',
      'Unfinished jobs that are expected to miss. `laxity status -A` names them.',
      total('laxity_jobs_at_risk'),
      ['green', 'red'],
    ),
    figure('Deadlines missed', 'In the time range.', increase('laxity_deadline_misses_total', '$__range'), [
      'green',
      'red',
    ]),
    figure('Jobs finished', 'In the time range.', increase('laxity_jobs_finished_total', '$__range')),
    figure('Peak nodes', 'In the time range.', peak(NODES)),
    figure(
      'Peak if started at once',
      'Laxity lowers the peak. Node-hours fall far less, since the work is the same.',
      peak(IMMEDIATE),
    ),
    figure('Leaders', 'No job is started without one.', 'sum(laxity_leader)', ['red', 'green']),
  ],
  Nodes: [
    chart('Nodes against the optimum', 'The optimum is the lowest peak that any schedule could have had.', {
      Nodes: NODES,
      Optimum: total('laxity_pool_optimum_nodes'),
      'Starting at once': IMMEDIATE,
      'Machines opened (slots)': total('laxity_pool_opened_machines'),
    }).span(24),
    chart('Nodes by state', 'Desired is what the plan needs now.', {
      '{{state}}': totalBy('state', 'laxity_pool_nodes'),
      desired: total('laxity_pool_desired_nodes'),
    }),
    chart('Doubling epoch', 'It rises when the optimum more than doubles.', {
      '{{pool}}': totalBy('pool', 'laxity_pool_doubling_epoch'),
    }),
  ],
  Jobs: [
    chart('Backlog', 'Unfinished jobs.', {
      '{{phase}}': totalBy('phase', 'laxity_jobs'),
      'At risk': total('laxity_jobs_at_risk'),
    }),
    chart(
      'Margins',
      'How long before their deadlines jobs finish.',
      {
        'Tightest twentieth': quantile(0.05, 'laxity_deadline_margin_seconds'),
        Median: quantile(0.5, 'laxity_deadline_margin_seconds'),
      },
      's',
    ),
    chart(
      'Declared and real durations',
      'The sums over the jobs that have ended. The gap is laxity that their durations give away.',
      {
        Declared: increase('laxity_job_seconds_total', undefined, ', time="declared"'),
        Used: increase('laxity_job_seconds_total', undefined, ', time="used"'),
        'Run with no duration': increase('laxity_job_seconds_total', undefined, ', time="undeclared"'),
      },
      's',
    ),
    chart(
      'Share of the duration used',
      'Above 100%, jobs overrun.',
      {
        'Highest twentieth': quantile(0.95, 'laxity_duration_used_ratio'),
        Median: quantile(0.5, 'laxity_duration_used_ratio'),
      },
      'percentunit',
    ),
    chart('Misses, rescues and preemptions', 'A rescue starts a job that the policy had passed over.', {
      Misses: increase('laxity_deadline_misses_total'),
      Rescues: increase('laxity_rescues_total'),
      Preemptions: increase('laxity_preemptions_total'),
    }).span(24),
  ],
  'Cost, of the pools that have prices': [
    figure('Cost', "In the time range, in the pools' currency.", increase('laxity_cost_total', '$__range')).decimals(2),
    figure(
      'Saved',
      'Against the same node-hours on demand. Those include the work that reclaims have wasted.',
      `${increase('laxity_on_demand_cost_total', '$__range')} - ${increase('laxity_cost_total', '$__range')}`,
    ).decimals(2),
    figure('Reclaims', 'Attempts that lost a spot node.', increase('laxity_reclaims_total', '$__range')),
    chart('Cost of an hour', 'A commitment costs the same whether or not it is used.', {
      '{{capacity}}': `sum by (capacity) (${hourly('laxity_cost_total')})`,
      'The same nodes on demand': `sum(${hourly('laxity_on_demand_cost_total')})`,
    }).span(24),
  ],
  'Provider and controller': [
    chart(
      'Node start-up',
      'From the order until the node takes work.',
      {
        Median: quantile(0.5, 'laxity_node_startup_seconds'),
        '90th percentile': quantile(0.9, 'laxity_node_startup_seconds'),
      },
      's',
    ),
    chart('Provider errors and outages', 'Failures to add or remove a node, and pools whose nodes are mostly silent.', {
      Errors: increase('laxity_provider_errors_total'),
      'Pools in a mass outage': total('laxity_pool_mass_outage'),
    }),
    chart('Planning time', 'Of one pass.', { '99th percentile': quantile(0.99, 'laxity_plan_duration_seconds') }, 's'),
    chart(
      'API requests',
      'By status code.',
      { '{{code}}': 'sum by (code) (rate(laxity_api_requests_total[$__rate_interval]))' },
      'reqps',
    ),
  ],
};

export function buildDashboard(): dashboard.Dashboard {
  const pools = new dashboard.QueryVariableBuilder('pool')
    .label('Pool')
    .datasource(DATASOURCE)
    .query('label_values(laxity_pool_desired_nodes, pool)')
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .includeAll(true)
    .allValue('.+')
    .multi(true);
  const builder = new dashboard.DashboardBuilder('Laxity')
    .uid('laxity')
    .refresh('1m')
    .time({ from: 'now-24h', to: 'now' })
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .withVariable(new dashboard.DatasourceVariableBuilder('datasource').label('Data source').type('prometheus'))
    .withVariable(pools);
  let id = 0;
  for (const [title, panels] of Object.entries(ROWS)) {
    builder.withRow(new dashboard.RowBuilder(title).id(++id));
    for (const panel of panels) builder.withPanel(panel.id(++id));
  }
  return builder.build();
}
