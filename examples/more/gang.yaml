# Two pods that start together and find each other by name.
apiVersion: laxity.dev/v1alpha1
kind: DeadlineJob
metadata:
  name: gang
spec:
  duration: 10s
  within: 1h
  parallelism: 2
  template:
    spec:
      containers:
        - name: main
          image: busybox:1.37
          command: [sh, -c, 'echo "Pod $LAXITY_INDEX of $LAXITY_PARALLELISM, led by $LAXITY_LEADER"; sleep 10']
