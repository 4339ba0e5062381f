import { readFileSync } from 'node:fs'
import express from 'express'
import Fastify, { type FastifyRequest } from 'fastify'
import ts from 'typescript'
import { expect, expectTypeOf, test } from 'vitest'
import { type Accept, Merchant, type Price } from '../../facilitators/merchant/index.js'
import { applyPrice, tillsOf } from '../../facilitators/merchant/prices.js'

const facilitator = { url: 'http://127.0.0.1:4020' }
const base: Accept = { network: 'base', payTo: `0x${'1'.repeat(40)}` }
const weth = { address: `0x${'4'.repeat(40)}`, symbol: 'WETH', decimals: 18 }

test.each<[Price, bigint[]]>([
  ['4.02', [4_020_000n, 4_020n * 10n ** 15n]],
  ['0.07', [70_000n, 7n * 10n ** 16n]],
  ['1e-6', [1n, 10n ** 12n]],
  [{ WETH: '1e-18' }, [1n]],
])('reads the price %j exactly', (price, amounts) => {
  const tills = tillsOf([base, { ...base, token: weth }])
  expect(applyPrice(tills, price).map(({ amount }) => amount)).toEqual(amounts)
})

test.each<[unknown, string]>([
  ['0.0000001', 'USDC has 6'],
  ['0', 'above zero'],
  ['$1', 'not an amount'],
  ['1e40', 'more than'],
  [4.02, 'as a string'],
  [{ DAI: '1' }, 'no accepted token'],
])('refuses the price %j at set-up', (price, message) => {
  const merchant = new Merchant({ facilitator, accepts: [base] })
  expect(() => merchant.fetch({ price: price as Price }, () => new Response())).toThrow(message)
})

test.each<[Accept[], string]>([
  [[], 'at least one'],
  [[base, base], 'twice'],
  [[{ ...base, network: 'solana' }], 'not a Solana address'],
  [[{ ...base, network: 'eip155:5' }], 'describe a token'],
  [[{ ...base, token: { ...weth, decimals: 1.5 } }], 'decimals'],
])('refuses to accept %j', (accepts, message) => {
  expect(() => new Merchant({ facilitator, accepts })).toThrow(message)
})

test("keeps each server's own types in a handler", () => {
  const merchant = new Merchant({ facilitator, accepts: [base] })
  express().get(
    '/:id',
    merchant.express({ price: '1' }, (request, response) => {
      expectTypeOf(request.payment.amount).toEqualTypeOf<bigint>()
      response.json(request.params.id)
    }),
  )
  type ById = { Params: { id: string } }
  Fastify().get<ById>(
    '/:id',
    merchant.fastify<FastifyRequest<ById>>({ price: '1' }, ({ params }) => params.id),
  )
})

test('loads no Node module, server or chain SDK', () => {
  const files = new Set([new URL('../../facilitators/merchant/index.ts', import.meta.url).href])
  const packages = new Set<string>()
  const compilerOptions = {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.ESNext,
    verbatimModuleSyntax: true,
    removeComments: true,
  }
  for (const file of files) {
    const { outputText } = ts.transpileModule(readFileSync(new URL(file), 'utf8'), {
      compilerOptions,
    })
    expect(outputText, file).not.toMatch(/\bBuffer\b|\bprocess\./)
    for (const { fileName } of ts.preProcessFile(outputText, true, true).importedFiles) {
      if (fileName.startsWith('.')) files.add(new URL(fileName.replace(/js$/, 'ts'), file).href)
      else packages.add(fileName.replace(/^(@noble\/hashes)\/.*/, '$1'))
    }
  }
  expect([...packages].sort()).toEqual(['@noble/hashes', '@scure/base', 'zod'])
})
