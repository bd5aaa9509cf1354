# Fake nodes, for trying Laxity in a cluster that runs KWOK.
apiVersion: laxity.dev/v1alpha1
kind: DeadlinePool
metadata:
  name: kwok
spec:
  provider:
    kwok:
      allocatable: { cpu: '4', memory: 8Gi }
  maxNodes: 50
  nodeStartup: 5s
