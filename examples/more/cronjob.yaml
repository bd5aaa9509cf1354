# An ordinary CronJob. The two annotations and `suspend` hand each of its Jobs to Laxity.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly-report
spec:
  schedule: '0 0 * * *'
  jobTemplate:
    metadata:
      annotations:
        laxity.dev/duration: 10s
        laxity.dev/within: 6h
    spec:
      suspend: true
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: main
              image: busybox:1.37
              command: [sleep, '10']
