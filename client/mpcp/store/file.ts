import { readFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { makeFolder, replaceFile, syncFolder, unlessGone } from '../../files/write.js'
import type { BundleStorage } from './state.js'

/** Keeps a bundle store in a file. It needs Node, so `grantgate` exports it, not `grantgate/mpcp`. */
export function fileBundleStorage(path: string): BundleStorage {
  return {
    load: () => unlessGone(readFile(path, 'utf8')),
    async save(text) {
      const folder = await makeFolder(dirname(path))
      await replaceFile(path, text)
      await syncFolder(folder)
    },
  }
}
