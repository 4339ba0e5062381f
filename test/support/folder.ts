import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, onTestFinished } from 'vitest'

function folderUntil(hook: (cleanUp: () => void) => void): string {
  const folder = mkdtempSync(join(tmpdir(), 'grantgate-'))
  hook(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** An empty folder for the length of one test. */
export function newFolder(): string {
  return folderUntil(onTestFinished)
}

/** An empty folder for the whole file. */
export function useFolder(): string {
  return folderUntil(afterAll)
}
