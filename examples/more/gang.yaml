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
          command:
            - sh
            - -c
            - |
              echo "Pod $LAXITY_INDEX of $LAXITY_PARALLELISM, led by $LAXITY_LEADER"
              if [ "$LAXITY_INDEX" = 0 ]; then
                nc -l -p 7000
              else
                # The name resolves only once the leader has started, so keep trying.
                until echo "Hello from pod $LAXITY_INDEX" | nc "$LAXITY_LEADER" 7000; do sleep 1; done
              fi
