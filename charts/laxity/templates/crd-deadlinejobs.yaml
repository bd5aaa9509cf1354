# Written by `npm run generate` from src/api. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: deadlinejobs.laxity.dev
  annotations:
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: laxity.dev
  scope: Namespaced
  names:
    kind: DeadlineJob
    listKind: DeadlineJobList
    plural: deadlinejobs
    singular: deadlinejob
    shortNames:
      - dj
    categories:
      - laxity
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: On Track
          type: string
          jsonPath: .status.conditions[?(@.type=="OnTrack")].status
        - name: Duration
          type: string
          jsonPath: .spec.duration
        - name: Planned Start
          type: string
          jsonPath: .status.plannedStart
        - name: Deadline
          type: string
          jsonPath: .status.deadline
        - name: Met
          type: string
          jsonPath: .status.conditions[?(@.type=="DeadlineMet")].status
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Pool
          type: string
          jsonPath: .spec.pool
          priority: 1
        - name: Attempts
          type: integer
          jsonPath: .status.attempts
          priority: 1
        - name: Node
          type: string
          jsonPath: .status.nodes[0]
          priority: 1
        - name: Problem
          type: string
          jsonPath: .status.conditions[?(@.status=="False")].message
          priority: 1
      schema:
        openAPIV3Schema:
          description: A batch job that must be done by a deadline, and may wait until then for a quiet moment.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: What is asked for.
              type: object
              properties:
                pool:
                  description: The DeadlinePool to run in.
                  type: string
                  default: default
                  minLength: 1
                  maxLength: 63
                  pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                duration:
                  description: The run time that the deadline is kept for, such as 1h30m. Without it, the family's history stands in.
                  type: string
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 1 && seconds <= 31536000)"
                      message: must be a duration from 1s to 365d, such as 90s, 1h30m or 2d
                family:
                  description: Jobs of a namespace that take about as long. By default its generateName, or its images and commands.
                  type: string
                  maxLength: 253
                reserveRetries:
                  description: Start early enough for this many whole further attempts, where the window allows. By default the pool's.
                  type: integer
                  minimum: 0
                  maximum: 100
                deadline:
                  description: When the job must be done, with a UTC offset. Give this or within.
                  type: string
                  maxLength: 40
                  x-kubernetes-validations:
                    - rule: self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])$') && timestamp(self) >= timestamp('1970-01-01T00:00:00Z')
                      message: must be a time with a UTC offset, such as 2027-01-05T06:00:00Z or 2027-01-05T07:00:00+01:00
                within:
                  description: How long after its release the job must be done. Give this or deadline.
                  type: string
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 1 && seconds <= 315360000)"
                      message: must be a duration from 1s to 3650d, such as 90s, 1h30m or 2d
                notBefore:
                  description: The earliest start. The release is the later of this and creation.
                  type: string
                  maxLength: 40
                  x-kubernetes-validations:
                    - rule: self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])$') && timestamp(self) >= timestamp('1970-01-01T00:00:00Z')
                      message: must be a time with a UTC offset, such as 2027-01-05T06:00:00Z or 2027-01-05T07:00:00+01:00
                preemptible:
                  description: The job saves its progress on SIGTERM and resumes from it.
                  type: boolean
                  default: false
                parallelism:
                  description: Pods that must run at the same time.
                  type: integer
                  default: 1
                  minimum: 1
                  maximum: 1024
                backoffLimit:
                  description: Retries after a failure or an eviction by the kubelet. A lost node costs none.
                  type: integer
                  default: 2
                  minimum: 0
                  maximum: 2147483647
                onMiss:
                  description: Stop ends the job at its deadline.
                  type: string
                  default: Continue
                  enum:
                    - Continue
                    - Stop
                startTimeout:
                  description: The job fails if its pods are placed and neither they nor an init container runs for this long.
                  type: string
                  default: 10m
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 1 && seconds <= 86400)"
                      message: must be a duration from 1s to 1d, such as 90s, 1h30m or 2d
                ttlSecondsAfterFinished:
                  description: Deletes the job this long after it ends.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                template:
                  description: A pod template, as in a Job.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - spec
                  properties:
                    metadata:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      properties:
                        labels:
                          type: object
                          additionalProperties:
                            type: string
                        annotations:
                          type: object
                          additionalProperties:
                            type: string
                    spec:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                        - containers
                      properties:
                        containers:
                          type: array
                          minItems: 1
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
              required:
                - template
              x-kubernetes-validations:
                - rule: has(self.deadline) != has(self.within)
                  message: give exactly one of deadline and within
                - rule: "!has(self.within) || !has(self.duration) || (((int('0' + self.within.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.within.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.within.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.within.find('[0-9]{1,9}s').replace('s', ''))) >= (((int('0' + self.duration.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.duration.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.duration.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.duration.find('[0-9]{1,9}s').replace('s', '')))"
                  message: must be at least as long as duration
                  fieldPath: .within
                - rule: "!has(self.deadline) || !has(self.notBefore) || (timestamp(self.deadline) - timestamp(self.notBefore)).getSeconds() >= (has(self.duration) ? (((int('0' + self.duration.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.duration.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.duration.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.duration.find('[0-9]{1,9}s').replace('s', ''))) : 1)"
                  message: must be at least duration after notBefore
                  fieldPath: .deadline
                - rule: '!has(self.deadline) || !has(self.notBefore) || (timestamp(self.deadline) - timestamp(self.notBefore)).getSeconds() <= 315360000'
                  message: must be at most 3650d after notBefore
                  fieldPath: .deadline
                - rule: '(has(self.pool) ? has(oldSelf.pool) && self.pool == oldSelf.pool : !has(oldSelf.pool))'
                  message: cannot be changed; delete the job and submit it again
                  fieldPath: .pool
                - rule: '(has(self.notBefore) ? has(oldSelf.notBefore) && self.notBefore == oldSelf.notBefore : !has(oldSelf.notBefore))'
                  message: cannot be changed; delete the job and submit it again
                  fieldPath: .notBefore
                - rule: '(has(self.preemptible) ? has(oldSelf.preemptible) && self.preemptible == oldSelf.preemptible : !has(oldSelf.preemptible))'
                  message: cannot be changed; delete the job and submit it again
                  fieldPath: .preemptible
                - rule: '(has(self.parallelism) ? has(oldSelf.parallelism) && self.parallelism == oldSelf.parallelism : !has(oldSelf.parallelism))'
                  message: cannot be changed; delete the job and submit it again
                  fieldPath: .parallelism
                - rule: '(has(self.template) ? has(oldSelf.template) && self.template == oldSelf.template : !has(oldSelf.template))'
                  message: cannot be changed; delete the job and submit it again
                  fieldPath: .template
            status:
              description: What the controller last saw and planned.
              type: object
              properties:
                phase:
                  description: Where the job stands.
                  type: string
                  enum:
                    - Waiting
                    - Starting
                    - Running
                    - Succeeded
                    - Failed
                observedGeneration:
                  description: The generation that this status describes.
                  type: integer
                  minimum: 0
                deadline:
                  description: The deadline in force, whether given by deadline or within.
                  type: string
                  format: date-time
                plannedStart:
                  description: When a waiting job is expected to start. Small shifts are not written.
                  type: string
                  format: date-time
                latestStart:
                  description: The last start that still meets the deadline.
                  type: string
                  format: date-time
                expectedDuration:
                  description: The run time that capacity is planned with. Small shifts are not written.
                  type: string
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                estimate:
                  description: What else was learned for the job, and from where.
                  type: object
                  properties:
                    source:
                      description: Whose finished jobs expectedDuration rests on.
                      type: string
                      enum:
                        - Declared
                        - Family
                        - Namespace
                        - Pool
                        - Quota
                        - None
                    duration:
                      description: What stands in for spec.duration, from the family's history.
                      type: string
                      minLength: 2
                      maxLength: 40
                      pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                    margin:
                      description: How much early it is planned to end, in case it overruns.
                      type: string
                      minLength: 2
                      maxLength: 40
                      pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                    reservedRetries:
                      description: The further attempts that it keeps room for, where its window allows.
                      type: integer
                      minimum: 0
                  required:
                    - source
                startTime:
                  description: When the job first ran.
                  type: string
                  format: date-time
                completionTime:
                  description: When the job succeeded or failed.
                  type: string
                  format: date-time
                nodes:
                  description: The node of each pod of the latest attempt, by the pod's index.
                  type: array
                  items:
                    type: string
                capacity:
                  description: 'Where the objective is Cost: why the latest attempt had its kind of node. See docs/cost.md.'
                  type: string
                  enum:
                    - Committed
                    - Spot
                    - NodePaidFor
                    - NothingCheaper
                    - CommittedNodesBusy
                    - SpotUnavailable
                    - NoTimeForReclaim
                    - ReclaimLikely
                    - NotForSpot
                    - NearMaxNodes
                    - StartsAtOnce
                reclaims:
                  description: Attempts that ended because a spot node was taken away.
                  type: integer
                  minimum: 0
                attempts:
                  description: How many times pods were made for the job.
                  type: integer
                  default: 0
                  minimum: 0
                endedAttempts:
                  description: How many attempts have ended and are accounted for here.
                  type: integer
                  default: 0
                  minimum: 0
                failures:
                  description: Attempts that count towards backoffLimit.
                  type: integer
                  default: 0
                  minimum: 0
                preemptions:
                  description: Attempts that were stopped and saved their progress.
                  type: integer
                  default: 0
                  minimum: 0
                executedSeconds:
                  description: Run time of ended attempts that need not be done again.
                  type: integer
                  default: 0
                  minimum: 0
                lastAttemptSeconds:
                  description: The part of that from the last attempt, if it was stopped.
                  type: integer
                  minimum: 0
                retryTime:
                  description: The next attempt does not start before this.
                  type: string
                  format: date-time
                conditions:
                  description: Accepted, OnTrack, Complete, Failed, DeadlineMet and Restored.
                  type: array
                  default: []
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - 'True'
                          - 'False'
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                      observedGeneration:
                        type: integer
                        minimum: 0
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
              required:
                - phase
          x-kubernetes-validations:
            - rule: "!(oldSelf.?status.?phase.orValue('') in ['Succeeded', 'Failed']) || (has(self.spec.duration) ? has(oldSelf.spec.duration) && self.spec.duration == oldSelf.spec.duration : !has(oldSelf.spec.duration))"
              message: cannot be changed after the job has ended
              fieldPath: .spec.duration
            - rule: "!(oldSelf.?status.?phase.orValue('') in ['Succeeded', 'Failed']) || (has(self.spec.deadline) ? has(oldSelf.spec.deadline) && self.spec.deadline == oldSelf.spec.deadline : !has(oldSelf.spec.deadline))"
              message: cannot be changed after the job has ended
              fieldPath: .spec.deadline
            - rule: "!(oldSelf.?status.?phase.orValue('') in ['Succeeded', 'Failed']) || (has(self.spec.within) ? has(oldSelf.spec.within) && self.spec.within == oldSelf.spec.within : !has(oldSelf.spec.within))"
              message: cannot be changed after the job has ended
              fieldPath: .spec.within
