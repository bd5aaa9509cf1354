# Fixed 8-GPU nodes, shared by the GPU. Those that are not needed are labelled laxity.dev/usage=spare.
apiVersion: laxity.dev/v1alpha1
kind: DeadlinePool
metadata:
  name: static
spec:
  provider:
    static: {}
  nodeSelector:
    example.com/rack: gpu
  slotsPerNode: 8
  maxNodes: 16
