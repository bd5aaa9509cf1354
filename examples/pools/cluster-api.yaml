# Scales a MachineDeployment. Leave its replicas out of GitOps.
apiVersion: laxity.dev/v1alpha1
kind: DeadlinePool
metadata:
  name: cluster-api
spec:
  provider:
    clusterAPI: { kind: MachineDeployment, namespace: fleet, name: batch }
  maxNodes: 50
  nodeStartup: 4m
