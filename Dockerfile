# The soapjms command. By default it runs the bridge from a mounted configuration:
#   docker run -p 127.0.0.1:8080:8080 -v ./bridge.yaml:/config/bridge.yaml:ro soapjms

FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/join-modules.mjs scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --omit=optional --ignore-scripts

FROM node:22-slim
ENV NODE_ENV=production
WORKDIR /app
COPY package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY src/bridge/page src/bridge/page
USER node
EXPOSE 8080
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["bridge", "--config", "/config/bridge.yaml", "--listen", "0.0.0.0:8080"]
