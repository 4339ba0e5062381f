import { randomUUID } from 'node:crypto'
import { link, readdir, readFile, rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { z } from 'zod'
import { parseJson, toJson } from '../../../client/core/wire.js'
import {
  createFile,
  errorCode,
  makeFolder,
  syncFolder,
  unlessGone,
} from '../../../client/files/write.js'

const SUFFIX = '.json'

/** A folder with one file a record, each written whole or not at all. Processes can share it. */
export class Records<Value> {
  readonly #schema: z.ZodType<{ record: Value }>

  constructor(
    private readonly folder: string,
    private readonly format: string,
    record: z.ZodType<Value>,
  ) {
    const version = z.literal(1, 'this release reads only version 1')
    this.#schema = z.object({ format: z.literal(format), version, record }) as z.ZodType<{
      record: Value
    }>
  }

  async put(name: string, record: Value): Promise<void> {
    await rename(await this.#draft(record), this.#path(name))
    await syncFolder(this.folder)
  }

  /** Leaves a record that is there as it is. Of several processes that race, one writes. */
  async putFirst(name: string, record: Value): Promise<void> {
    const part = await this.#draft(record)
    try {
      await link(part, this.#path(name))
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error
    } finally {
      await rm(part)
    }
    await syncFolder(this.folder)
  }

  /** @throws InputError that names the file, if it is damaged. */
  async get(name: string): Promise<Value | undefined> {
    const path = this.#path(name)
    const text = await unlessGone(readFile(path, 'utf8'))
    return text === undefined ? undefined : parseJson(this.#schema, text, `record ${path}`).record
  }

  async names(): Promise<string[]> {
    const files = (await unlessGone(readdir(this.folder))) ?? []
    return files
      .filter((file) => file.endsWith(SUFFIX))
      .map((file) => file.slice(0, -SUFFIX.length))
  }

  remove(name: string): Promise<void> {
    return rm(this.#path(name), { force: true })
  }

  /** Keeps the file for a person to read, under a name that is no record's. */
  async setAside(name: string): Promise<void> {
    await unlessGone(rename(this.#path(name), `${this.#path(name)}.rejected`))
  }

  async #draft(record: Value): Promise<string> {
    const part = join(await makeFolder(this.folder), `${randomUUID()}.part`)
    await createFile(part, toJson({ format: this.format, version: 1, record }), 0o600)
    return part
  }

  #path(name: string): string {
    return join(this.folder, name + SUFFIX)
  }
}
