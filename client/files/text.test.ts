import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { useFolder } from '../../test/support/folder.js'
import { InputError } from '../core/errors.js'
import { decodeText, readText } from './text.js'

const TEXT = '# café ☕ 𝄞\r\nbudget: 50 USDC\r\n'
const utf16le = (text: string): Buffer => Buffer.from(text, 'utf16le')

describe('decodeText', () => {
  it.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
    ['UTF-16 LE', utf16le(TEXT)],
    ['UTF-16 LE with a mark', utf16le(`\uFEFF${TEXT}`)],
    ['UTF-16 BE', utf16le(TEXT).swap16()],
    ['UTF-16 BE with a mark', utf16le(`\uFEFF${TEXT}`).swap16()],
  ])('reads %s', (_, bytes) => {
    expect(decodeText(bytes)).toBe(TEXT)
  })

  it('reads no bytes as no text', () => {
    expect(decodeText(new Uint8Array())).toBe('')
  })

  it.each([
    ['a legacy code page', Buffer.from('a\r\nb\r# café\nd', 'latin1'), 3],
    ['a bad byte after a real U+FFFD', Buffer.from([0xef, 0xbf, 0xbd, 0x0a, 0xff]), 2],
    ['UTF-16 cut inside a character', utf16le('\uFEFFa\nbc').subarray(0, -1), 2],
    ['a lone surrogate', utf16le('\uFEFFa\n\uD800b'), 2],
    ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 1],
    ['a NUL', Buffer.from('one\ntwo\0'), 2],
  ])('refuses %s, naming the line and the fix', (_, bytes, line) => {
    expect(() => decodeText(bytes)).toThrow(InputError)
    expect(() => decodeText(bytes)).toThrow(new RegExp(`^line ${line}: .*save the file as UTF-8$`))
  })
})

describe('readText', () => {
  const folder = useFolder()
  const file = (name: string, content: string | Uint8Array): string => {
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  }
  const refusal = (message: string): InputError => new InputError(message)

  it('reads up to the bound, and not a byte more', async () => {
    const path = file('five', '12345')
    expect(await readText(path, 5)).toBe('12345')
    await expect(readText(path, 4)).rejects.toEqual(
      refusal(`cannot read ${path}: it is larger than 4 bytes`),
    )
  })

  it('names the path and the cause', async () => {
    const missing = join(folder, 'missing')
    const legacy = file('legacy', Buffer.from('secret\ncafé', 'latin1'))
    await expect(readText(missing, 99)).rejects.toEqual(
      refusal(`cannot read ${missing}: no such file`),
    )
    await expect(readText(folder, 99)).rejects.toEqual(
      refusal(`cannot read ${folder}: it is a directory, not a file`),
    )
    await expect(readText(legacy, 99)).rejects.toEqual(
      refusal(`${legacy}:2: the text is neither UTF-8 nor UTF-16: save the file as UTF-8`),
    )
  })

  it.each([`0x${'ab'.repeat(32)}`, '5Kd3'.repeat(22), JSON.stringify(Array(64).fill(7))])(
    'does not repeat a key given as the path (%#)',
    async (key) => {
      await expect(readText(key, 99)).rejects.toThrow(/^cannot read a path that looks like a/)
    },
  )

  describe.skipIf(process.platform === 'win32')('without a size', () => {
    it('reads a pipe to its end', async () => {
      const path = join(folder, 'pipe')
      const text = 'line\n'.repeat(40_000)
      execFileSync('mkfifo', [path])
      const [read] = await Promise.all([readText(path, text.length), writeFile(path, text)])
      expect(read).toBe(text)
    })

    it('stops on an endless device', async () => {
      await expect(readText('/dev/zero', 1000)).rejects.toThrow('larger than 1000 bytes')
    })
  })
})
