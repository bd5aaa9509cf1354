# Launches nodes through Karpenter, outside any NodePool.
apiVersion: laxity.dev/v1alpha1
kind: DeadlinePool
metadata:
  name: karpenter
spec:
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      requirements:
        - { key: node.kubernetes.io/instance-type, operator: In, values: [c7i.4xlarge] }
  maxNodes: 50
  nodeStartup: 1m
