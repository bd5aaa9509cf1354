# No image is published. Build one from the Dockerfile and name it here.
image:
  repository: laxity
  # The chart's appVersion if empty.
  tag: ''
  # Used in place of the tag, if given.
  digest: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# One leads, and the others take over if it stops.
replicas: 2
logLevel: info
# Further flags for `laxity controller`, such as --timeline-port=8081.
extraArgs: []
# Further environment variables for it, as in a container's `env`, such as HTTPS_PROXY and NO_PROXY.
extraEnv: []

# The spec of each DeadlinePool, by name. Set one to null to leave it out, or to false with --reuse-values.
# Without a provider, a pool runs on the nodes that are there, and adds none.
# `helm install` gives a new default pool `spareNodes: Use`, unless it has a provider or a nodeSelector.
# `helm template` and Argo CD cannot tell that a pool is new: there, set it yourself.
pools:
  default:
    maxNodes: 50

# The controller gets the rights for a provider if a pool above uses it.
# Enable one here for pools that you make outside the chart.
providers:
  clusterAPI:
    enabled: false
    # A Secret with a kubeconfig for the management cluster, if that is another cluster.
    kubeconfigSecret:
      name: ''
      key: value
  karpenter:
    enabled: false
  kwok:
    enabled: false

monitoring:
  # These two need the Prometheus Operator. `labels` are for its selectors.
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels:
      grafana_dashboard: '1'

# The limit is enough for 100,000 unfinished jobs and 1,000 nodes: see docs/benchmarks.md.
resources:
  requests:
    cpu: 250m
    memory: 512Mi
  limits:
    memory: 2Gi

# Keep the controller off the nodes that it scales.
nodeSelector: {}
tolerations: []
# If empty, replicas prefer different nodes.
affinity: {}
priorityClassName: ''
podLabels: {}
podAnnotations: {}
