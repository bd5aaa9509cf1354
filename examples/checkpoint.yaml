# A job that may be stopped for a more urgent one. It saves its progress on SIGTERM, and resumes on any node.
apiVersion: laxity.dev/v1alpha1
kind: DeadlineJob
metadata:
  name: checkpoint
spec:
  duration: 20s
  within: 1h
  preemptible: true
  template:
    spec:
      terminationGracePeriodSeconds: 10
      containers:
        - name: main
          image: busybox:1.37
          command:
            - sh
            - -c
            - |
              step=$(cat /checkpoint/step 2>/dev/null || echo "$LAXITY_EXECUTED_SECONDS")
              trap 'echo "$step" > /checkpoint/step; echo "Saved at step $step"; exit 143' TERM
              echo "Attempt $LAXITY_ATTEMPT starts at step $step"
              while [ "$step" -lt 20 ]; do
                sleep 1 & wait $!
                step=$((step + 1))
              done
              echo Done
          resources:
            requests: { cpu: 50m, memory: 16Mi }
          volumeMounts:
            - { name: checkpoint, mountPath: /checkpoint }
      volumes:
        # Real work needs storage that outlives the pod, such as a persistentVolumeClaim. This example runs without
        # one, by falling back on the run time that Laxity has credited.
        - { name: checkpoint, emptyDir: {} }
