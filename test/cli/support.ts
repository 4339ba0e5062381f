import { execFile } from 'node:child_process'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'

export const CLI = [
  '--import',
  pathToFileURL(resolve('node_modules/tsx/dist/loader.mjs')).href,
  resolve('cli/main.ts'),
]

export interface Run {
  status: number
  stdout: string
  stderr: string
}

/** The real command, in a process of its own. */
export function grantgate(
  cwd: string,
  args: string[],
  env: Record<string, string> = {},
): Promise<Run> {
  const options = { cwd, env: { ...process.env, XDG_STATE_HOME: cwd, ...env } }
  return new Promise((done) => {
    execFile(process.execPath, [...CLI, ...args], options, (error, stdout, stderr) =>
      done({ status: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    )
  })
}
