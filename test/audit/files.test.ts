import { readFileSync } from 'node:fs'
import { build } from 'esbuild'
import { describe, expect, it } from 'vitest'
import { InputError, parseCheckpoint, verify } from '../../client/audit/index.js'
import { useChromium } from '../support/chromium.js'
import { serve } from '../support/http.js'

const sample = (name: string) => readFileSync(`examples/audit/${name}.json`, 'utf8')

const SAMPLES = [
  { name: 'statement', file: sample('statement'), checkpoint: sample('checkpoint') },
  {
    name: 'action proof',
    file: sample('action-proof'),
    checkpoint: sample('action-proof.checkpoint'),
  },
]

const reversed = (_: string, value: unknown) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value

const RESAVES: Record<string, (text: string) => Uint8Array> = {
  'a BOM': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE without a BOM': (text) => Buffer.from(text, 'utf16le').swap16(),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'another key order': (text) => Buffer.from(JSON.stringify(JSON.parse(text, reversed))),
}

const newPage = useChromium()

describe.each(SAMPLES)('the sample $name', ({ file, checkpoint }) => {
  const expected = () => verify(file, { checkpoint: parseCheckpoint(checkpoint) })

  it('passes with its checkpoint, and stays unchecked without', async () => {
    expect([(await expected()).verdict, (await verify(file)).verdict]).toEqual([
      'passed',
      'unchecked',
    ])
  })

  it.each(Object.entries(RESAVES))('verifies the same with %s', async (_, resave) => {
    const report = await verify(resave(file), { checkpoint: parseCheckpoint(resave(checkpoint)) })
    expect(report).toEqual(await expected())
  })

  it('is refused when cut short anywhere, or with a key twice', async () => {
    for (let length = 1; length < file.trimEnd().length; length += 37) {
      await expect(verify(file.slice(0, length))).rejects.toThrow('cut short')
    }
    await expect(verify(file.replace('{', '{"version": 1,'))).rejects.toThrow(
      'repeats the key "version"',
    )
  })

  it('verifies in a browser, from a bundle with no chain SDK', async () => {
    const { outputFiles, metafile } = await build({
      entryPoints: ['client/audit/index.ts'],
      bundle: true,
      write: false,
      metafile: true,
      format: 'iife',
      globalName: 'audit',
      platform: 'browser',
    })
    const packages = Object.keys(metafile.inputs).flatMap(
      (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
    )
    expect(['@noble/curves', '@noble/hashes', '@scure/base', 'jose', 'zod']).toEqual(
      expect.arrayContaining([...new Set(packages)]),
    )

    const page = await newPage()
    // WebCrypto needs a secure context, which loopback is.
    await page.goto(await serve((_, response) => response.end('auditor')))
    await page.addScriptTag({ content: outputFiles[0].text })
    const report = await page.evaluate(
      `audit.verify(${JSON.stringify(file)}, { checkpoint: audit.parseCheckpoint(${JSON.stringify(checkpoint)}) })`,
    )
    expect(report).toEqual(await expected())
  })
})

it.each([
  ['[]', 'not a JSON object'],
  ['{}', 'has no format, and the verifier knows grantgate/statement'],
  ['{"format":"grantgate/key"}', 'the format "grantgate/key"'],
  [SAMPLES[0].checkpoint, 'this is a checkpoint'],
])('says what is wrong with a file of no known kind (%#)', async (text, problem) => {
  await expect(verify(text)).rejects.toThrow(InputError)
  await expect(verify(text)).rejects.toThrow(problem)
})
