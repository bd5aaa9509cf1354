# Ten seconds of work that must be done within a quarter of an hour.
apiVersion: laxity.dev/v1alpha1
kind: DeadlineJob
metadata:
  name: hello
spec:
  duration: 10s
  within: 15m
  template:
    spec:
      containers:
        - name: main
          image: busybox:1.37
          command: [sh, -c, 'echo "Due by $LAXITY_DEADLINE"; sleep 10']
          resources:
            requests: { cpu: 50m, memory: 16Mi }
