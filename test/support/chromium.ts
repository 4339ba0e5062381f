import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, chromium, type Page } from 'playwright-core'
import { afterAll, beforeAll, onTestFinished } from 'vitest'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const MACOS = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'

function findChromium(): string {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
  const path = process.env.GRANTGATE_TEST_CHROMIUM ?? [...onPath, MACOS].find(existsSync)
  if (path) return path
  throw new Error('these tests need Chromium on the PATH, or its path in GRANTGATE_TEST_CHROMIUM')
}

/** One browser for the whole file, which can reach only this machine. @returns A page for one test. */
export function useChromium(): () => Promise<Page> {
  let browser: Browser | undefined
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: [
        '--disable-gpu',
        '--disable-quic',
        '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      ],
    })
  })
  afterAll(() => browser?.close())
  return async () => {
    const page = await (browser as Browser).newPage()
    onTestFinished(() => page.close())
    return page
  }
}
