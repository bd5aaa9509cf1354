# An ordinary CronJob. The gate and the two annotations hand each of its pods to Laxity.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly-report
spec:
  schedule: '0 0 * * *'
  jobTemplate:
    spec:
      template:
        metadata:
          annotations:
            laxity.dev/duration: 10s
            laxity.dev/within: 6h
        spec:
          schedulingGates: [{ name: laxity.dev/deadline }]
          restartPolicy: Never
          containers:
            - name: main
              image: busybox:1.37
              command: [sleep, '10']
