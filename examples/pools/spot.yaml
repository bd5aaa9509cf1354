# Keeps the bill low. Jobs wait for one of 8 reserved nodes or for spot, and go on demand only when they must.
apiVersion: laxity.dev/v1alpha1
kind: DeadlinePool
metadata:
  name: spot
spec:
  objective: Cost
  prices: { nodeHour: '3.06', committedNodes: 8, committedNodeHour: '1.68', currency: USD }
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      requirements:
        - { key: node.kubernetes.io/instance-type, operator: In, values: [p3.2xlarge] }
  spot:
    # The same claims, with the capacity type spot.
    provider: { karpenter: {} }
    nodeHour: '0.92'
    maxNodes: 40
  maxNodes: 100
  nodeStartup: 2m
