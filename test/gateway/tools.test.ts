import { DynamicStructuredTool, isLangChainTool } from '@langchain/core/tools'
import { convertToOpenAITool } from '@langchain/core/utils/function_calling'
import { generateText } from 'ai'
import { MockLanguageModelV3 } from 'ai/test'
import { build } from 'esbuild'
import { expect, it } from 'vitest'
import {
  GatewayFetchTool,
  GatewayGrantRevokedError,
  gatewayFetchFn,
  gatewayFetchTool,
} from '../../services/gateway/index.js'
import { useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import { cents, newGateway } from './support.js'

const net = useLocalnet()
const BOUGHT = { status: 200, body: 'goods', receiptId: expect.stringMatching(/^0x/) }

it('buys as a tool of LangChain', async () => {
  const { open, merchant, earned } = await newGateway(net.solana)
  const tool = new GatewayFetchTool({ session: await open() })
  expect(isLangChainTool(tool)).toBe(true)
  expect(convertToOpenAITool(tool).function).toMatchObject({
    name: 'gateway_fetch',
    parameters: { required: ['url'] },
  })
  const call = { type: 'tool_call', id: '1', name: tool.name, args: { url: merchant.url } } as const
  expect(JSON.parse(await tool.invoke(call))).toMatchObject(BOUGHT)
  const message = await new DynamicStructuredTool(tool).invoke(call)
  expect([message.tool_call_id, JSON.parse(message.content)]).toMatchObject(['1', BOUGHT])
  expect(await earned()).toBe(2n * PRICE)
})

it('buys as a tool of the AI SDK', async () => {
  const { open, merchant, earned } = await newGateway(net.solana)
  const input = JSON.stringify({ url: merchant.url })
  const model = new MockLanguageModelV3({
    doGenerate: {
      content: [{ type: 'tool-call', toolCallId: '1', toolName: 'fetch', input }],
      finishReason: { unified: 'tool-calls' },
      usage: { inputTokens: {}, outputTokens: {} },
      warnings: [],
    },
  })
  const tools = { fetch: gatewayFetchTool(await open()) }
  const { toolResults } = await generateText({ model, tools, prompt: 'Buy the goods' })
  expect(toolResults).toMatchObject([{ output: BOUGHT }])
  expect(model.doGenerateCalls[0].tools).toMatchObject([{ inputSchema: { required: ['url'] } }])
  expect(await earned()).toBe(PRICE)
})

it('tells a model of refusals, without the token that continues, and throws a revocation', async () => {
  const { open, merchant } = await newGateway(net.solana)
  const session = await open({ ...cents(25), softLimit: true })
  const { fn, schema } = gatewayFetchFn(session, { maxChars: 3 })
  const { url } = merchant
  expect(schema.parameters).toMatchObject({ type: 'object', required: ['url'] })
  expect(await fn(JSON.stringify({ url }))).toMatchObject({ body: 'goo', truncated: true })
  expect(await fn({ url })).toEqual({
    error: 'soft_limit',
    message: 'the price is 0.25 USDC, and the session has 0 USDC left',
  })
  for (const input of ['{', {}, { url: 'no url' }]) {
    expect(await fn(input)).toMatchObject({ error: 'invalid_input' })
  }
  await session.revoke()
  await expect(fn({ url })).rejects.toBeInstanceOf(GatewayGrantRevokedError)
})

it('loads no server, database, chain SDK or framework', async () => {
  const { metafile } = await build({
    entryPoints: ['services/gateway/index.ts'],
    bundle: true,
    platform: 'browser',
    write: false,
    metafile: true,
  })
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  )
  expect(new Set(packages)).toEqual(
    new Set(['@noble/curves', '@noble/hashes', '@scure/base', 'zod']),
  )
})
