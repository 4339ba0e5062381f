import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { newFolder } from '../../test/support/folder.js'
import { readConfig } from './yaml.js'

function read(text: string) {
  const path = join(newFolder(), 'config.yaml')
  writeFileSync(path, text)
  return readConfig(path, z.unknown())
}

it('follows an alias, and lets two mappings share a key', async () => {
  expect(await read('a: &x { k: 1 }\nb: *x\nk: 2')).toEqual({ a: { k: 1 }, b: { k: 1 }, k: 2 })
})

it.each([
  ['a repeated key', 'a:\n  b: 1\n  "b": 2\n', 3],
  ['a second colon', 'a: 1\nb: c: d\n', 2],
  ['an alias that contains itself', 'a: &a [*a]\n', 1],
  ['deep nesting', `${'['.repeat(65)}${']'.repeat(65)}`, 1],
])('refuses %s', async (_, text, line) => {
  await expect(read(text)).rejects.toThrow(`config.yaml:${line}: this is not valid YAML or JSON`)
})

it('prints no warning, which would quote the text', async () => {
  const warn = vi.spyOn(process, 'emitWarning')
  onTestFinished(() => warn.mockRestore())
  await read('rpc: {{ secret }}\n')
  expect(warn).not.toHaveBeenCalled()
})
