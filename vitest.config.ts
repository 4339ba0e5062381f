import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['{client,facilitators,services,localnet,cli,scripts,test}/**/*.test.ts'],
    globalSetup: 'test/support/forge.ts',
    // These only end a test that hangs: most tests start real chains.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
