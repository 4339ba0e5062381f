import { randomUUID } from 'node:crypto'
import { mkdir, open, rename, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import { InputError } from '../core/errors.js'

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined
}

async function write(path: string, text: string, mode: number): Promise<void> {
  const file = await open(path, 'wx', mode)
  try {
    await file.writeFile(text)
    await file.sync()
  } finally {
    await file.close()
  }
}

/** Writes a file that must not exist yet. @throws InputError */
export async function createFile(path: string, text: string, mode = 0o644): Promise<void> {
  try {
    await write(path, text, mode)
  } catch (error) {
    const code = errorCode(error)
    if (code === 'EEXIST') throw new InputError(`${path} already exists, and is never overwritten`)
    throw new InputError(
      `cannot write ${path}: ${code === 'ENOENT' ? 'its folder does not exist' : code}`,
    )
  }
}

/** Writes a private file whole or not at all. */
export async function replaceFile(path: string, text: string): Promise<void> {
  // A name of its own, since several processes may replace one file at once.
  const part = `${path}.${randomUUID()}.part`
  try {
    await write(part, text, 0o600)
    await rename(part, path)
  } catch (error) {
    await rm(part, { force: true }).catch(() => undefined)
    throw error
  }
}

export function unlessGone<Result>(operation: Promise<Result>): Promise<Result | undefined> {
  return operation.catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') return undefined
    throw error
  })
}

/** Makes a folder's entries outlast a loss of power. */
export async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder, and journals its entries by itself.
  if (process.platform === 'win32') return
  const handle = await open(folder, 'r')
  await handle.sync().finally(() => handle.close())
}

/** Makes a private folder and its parents, durably. @throws InputError */
export async function makeFolder(folder: string): Promise<string> {
  const first = await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw new InputError(`cannot make the folder ${folder}: ${errorCode(error)}`)
  })
  for (let made = folder; first && made.length >= first.length; made = dirname(made)) {
    await syncFolder(dirname(made))
  }
  return folder
}
