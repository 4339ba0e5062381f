// Never run. It is here for the type check, which tests are not part of: the gateway's tool wrappers
// import no framework, so nothing else holds their types to those of the frameworks.

import type { BaseChatModel } from '@langchain/core/language_models/chat_models'
import type { ToolCall } from '@langchain/core/messages'
import { DynamicStructuredTool, type StructuredToolInterface } from '@langchain/core/tools'
import { generateText, type LanguageModel } from 'ai'
import {
  GatewayFetchTool,
  type GatewaySession,
  gatewayFetchTool,
} from '../../services/gateway/index.js'

export async function withLangChain(
  session: GatewaySession,
  model: BaseChatModel,
  call: ToolCall,
): Promise<[string, StructuredToolInterface]> {
  const tool = new GatewayFetchTool({ session })
  model.bindTools?.([tool])
  return [await tool.invoke(call), new DynamicStructuredTool(tool)]
}

export async function withAiSdk(
  session: GatewaySession,
  model: LanguageModel,
): Promise<[url: string, receiptId?: string][]> {
  const tools = { fetch: gatewayFetchTool(session) }
  const { staticToolResults } = await generateText({ model, tools, prompt: '' })
  return staticToolResults.map(({ input, output }) => [input.url, output.receiptId])
}
