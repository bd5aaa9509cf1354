ARG BASE=node:24-slim

FROM ${BASE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/bundle-timeline.ts scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE}
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
ENV NODE_ENV=production
# A number, so that the kubelet can tell that it is not root.
USER 65532:65532
EXPOSE 8080
# Left to itself, V8 lets garbage grow to several times what is in use. A smaller semi-space slows a burst of jobs.
ENTRYPOINT ["node", "--max-semi-space-size=16", "--heap-growing-percent=25", "/app/dist/cli/main.js"]
CMD ["controller"]
