import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { InputError } from '../../client/core/errors.js'

export const TIERS = ['L0', 'L1', 'L2', 'L3'] as const

export interface Case {
  readonly tier: (typeof TIERS)[number]
  readonly name: string
  /** Throws if the result is not the expected one. */
  run(): void | Promise<void>
}

/** A folder's JSON files at any depth. They are found by name, so its layout is free. */
export class Vectors {
  readonly #paths: string[]

  constructor(private readonly folder: string) {
    try {
      const all = readdirSync(folder, { recursive: true, encoding: 'utf8' })
      this.#paths = all.filter((path) => path.endsWith('.json')).sort()
    } catch {
      throw new InputError(`cannot read the folder ${folder}`)
    }
  }

  /** The paths, from the folder, of the files whose name or whole path matches. */
  find(pattern: RegExp): string[] {
    return this.#paths.filter((path) => pattern.test(basename(path)) || pattern.test(path))
  }

  /** With `JSON.parse`, as the reference reads them. The caller says what the file holds. */
  read<Contents>(path: string): Contents {
    try {
      return JSON.parse(readFileSync(join(this.folder, path), 'utf8'))
    } catch {
      throw new InputError(`cannot read ${path} as JSON`)
    }
  }
}
