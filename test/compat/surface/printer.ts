// Types as text. Unions and members are sorted, because the compiler's own order changes with
// unrelated edits.

import ts from 'typescript'

const { SymbolFlags, TypeFlags, SignatureKind, ModifierFlags } = ts

const fileOf = (symbol?: ts.Symbol) => symbol?.declarations?.[0]?.getSourceFile().fileName ?? ''
const packageOf = (symbol?: ts.Symbol) =>
  /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(fileOf(symbol))?.[1]
const isOurs = (symbol?: ts.Symbol) => fileOf(symbol) !== '' && !packageOf(symbol)
/** The types of zod and of the language only rearrange ours. */
const isForeign = (symbol?: ts.Symbol) =>
  ![undefined, 'zod', 'typescript'].includes(packageOf(symbol))
const isHidden = (node?: ts.Declaration) =>
  node !== undefined &&
  ((ts.getCombinedModifierFlags(node) & ModifierFlags.NonPublicAccessibilityModifier) !== 0 ||
    ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal'))

/** With its part of the project, since several have a `Session` or a `Verdict`. */
export function nameOf(symbol: ts.Symbol): string {
  const part = /.*\/(?:services\/(\w+)|(merchant(?:\/mpcp)?)|client\/(mpcp|audit))\//.exec(
    fileOf(symbol),
  )
  const area = part?.slice(1).join('') ?? /\/(facilitator)s\//.exec(fileOf(symbol))?.[1]
  return area && isOurs(symbol) ? `${area}/${symbol.name}` : symbol.name
}

export class Printer {
  /** The named types that have been mentioned. */
  readonly mentioned = new Set<ts.Symbol>()
  /** The compiler forgets the name of a type that is inferred from a schema. */
  readonly inferred = new Map<ts.Type, ts.Symbol>()
  readonly #open = new Set<ts.Type>()

  constructor(private readonly checker: ts.TypeChecker) {}

  #named(symbol: ts.Symbol, parameters: readonly ts.Type[] = []): string {
    // The parameters of another package's type are that package's to change.
    if (isForeign(symbol)) return symbol.name
    if (isOurs(symbol)) this.mentioned.add(symbol)
    const list = parameters.map((parameter) => this.type(parameter)).join(', ')
    return list ? `${nameOf(symbol)}<${list}>` : nameOf(symbol)
  }

  type(type: ts.Type): string {
    const { aliasSymbol, aliasTypeArguments } = type
    if (aliasSymbol && (isOurs(aliasSymbol) || isForeign(aliasSymbol))) {
      return this.#named(aliasSymbol, aliasTypeArguments)
    }
    const name = this.inferred.get(type)
    if (name) return this.#named(name)
    if (this.#open.has(type)) return '…'
    this.#open.add(type)
    const text = this.#shape(type)
    this.#open.delete(type)
    return text
  }

  #inner(type: ts.Type): string {
    const text = this.type(type)
    return text.startsWith('(') || (type.isUnion() && text.includes(' | ')) ? `(${text})` : text
  }

  #alternatives(types: readonly ts.Type[]): string[] {
    const texts = new Set(types.map((type) => this.#inner(type)))
    if (texts.has('true') && texts.delete('false')) texts.add('boolean').delete('true')
    return [...texts].sort()
  }

  #shape(type: ts.Type): string {
    const { checker } = this
    if (type.isUnion()) return this.#alternatives(type.types).join(' | ')
    if (type.isIntersection()) return this.#alternatives(type.types).join(' & ')
    if (!(type.flags & TypeFlags.Object)) {
      return checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation)
    }
    const { target } = type as ts.TypeReference
    const parameters = target ? checker.getTypeArguments(type as ts.TypeReference) : []
    if (checker.isTupleType(type)) return `[${parameters.map((at) => this.type(at)).join(', ')}]`
    if (checker.isArrayType(type)) {
      return `${type.symbol.name === 'Array' ? '' : 'readonly '}${this.#inner(parameters[0])}[]`
    }
    if (type.symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface)) {
      return this.#named(type.symbol, parameters.slice(0, target?.typeParameters?.length ?? 0))
    }
    if (type.symbol?.flags & SymbolFlags.Function && !isOurs(type.symbol)) {
      return `typeof ${type.symbol.name}`
    }
    const members = this.#members(type)
    const isFunction = members.length === 1 && type.getCallSignatures().length === 1
    if (isFunction) return this.signature(type.getCallSignatures()[0], ' =>')
    return `{ ${members.map((member) => member.replace(/^\./, '')).join('; ')} }`
  }

  /** Without the `undefined` that being optional adds. */
  #optional(type: ts.Type): string {
    if (!type.isUnion()) return this.type(type)
    const given = type.types.filter(({ flags }) => !(flags & TypeFlags.Undefined))
    if (given.length === 1) return this.type(given[0])
    const isNullable = type.types.some(({ flags }) => flags & TypeFlags.Null)
    return this.type(this.checker.getNonNullableType(type)) + (isNullable ? ' | null' : '')
  }

  #generics(parameters: readonly ts.TypeParameter[] = []): string {
    const list = parameters.map((parameter) => {
      const [bound, fallback] = [parameter.getConstraint(), parameter.getDefault()]
      const extent = bound ? ` extends ${this.type(bound)}` : ''
      return `${parameter.symbol.name}${extent}${fallback ? ` = ${this.type(fallback)}` : ''}`
    })
    return list.length > 0 ? `<${list.join(', ')}>` : ''
  }

  signature(signature: ts.Signature, arrow = ':'): string {
    const parameters = signature.parameters.map((parameter) => {
      const node = parameter.valueDeclaration as ts.ParameterDeclaration
      const name = `${node.dotDotDotToken ? '...' : ''}${parameter.name.replace(/^__\d+$/, '_')}`
      const type = this.checker.getTypeOfSymbol(parameter)
      return this.checker.isOptionalParameter(node)
        ? `${name}?: ${this.#optional(type)}`
        : `${name}: ${this.type(type)}`
    })
    const result = this.type(signature.getReturnType())
    return `${this.#generics(signature.typeParameters)}(${parameters.join(', ')})${arrow} ${result}`
  }

  #members(type: ts.Type, isOwn = (_: ts.Symbol) => true): string[] {
    const properties = type.getProperties().flatMap((member) => {
      const { name, flags, valueDeclaration } = member
      if (/^(#|__#|prototype$)/.test(name) || isHidden(valueDeclaration) || !isOwn(member))
        return []
      const isOptional = flags & SymbolFlags.Optional
      const key = `.${name.replace(/^__@(\w+)@\d+$/, '[$1]')}${isOptional ? '?' : ''}`
      if (isForeign(member)) return `${key}: as in ${packageOf(member)}`
      const value = this.checker.getTypeOfSymbol(member)
      if (flags & SymbolFlags.Method) {
        const calls = this.checker.getNonNullableType(value).getCallSignatures()
        return calls.map((call) => key + this.signature(call))
      }
      return `${key}: ${isOptional ? this.#optional(value) : this.type(value)}`
    })
    const indexes = this.checker
      .getIndexInfosOfType(type)
      .map(({ keyType, type }) => `[${this.type(keyType)}]: ${this.type(type)}`)
    const calls = type.getCallSignatures().map((call) => this.signature(call))
    return [...calls, ...indexes, ...properties.sort()]
  }

  /** A heading, and then one line for each member or alternative. */
  declaration(symbol: ts.Symbol): string[] {
    const [name, { flags }] = [nameOf(symbol), symbol]
    const type = this.checker.getDeclaredTypeOfSymbol(symbol) as ts.InterfaceType
    const node = symbol.declarations?.[0] as ts.DeclarationWithTypeParameters
    const generics = this.#generics(
      ts
        .getEffectiveTypeParameterDeclarations(node)
        .map((at) => this.checker.getTypeAtLocation(at)),
    )
    if (flags & SymbolFlags.TypeAlias) {
      const heading = `type ${name}${generics}`
      if (type.isUnion()) {
        return [heading, ...this.#alternatives(type.types).map((text) => `${name} | ${text}`)]
      }
      const shape = this.#shape(type)
      if (!shape.startsWith('{') || type.isIntersection()) return [`${heading} = ${shape}`]
      return [heading, ...this.#members(type).map((member) => name + member)]
    }
    const isClass = flags & SymbolFlags.Class
    // What a class of ours hands down is listed with that class.
    const bases = (type.getBaseTypes() ?? []).filter(
      (base) => isClass || (base.isClassOrInterface() && !isOurs(base.symbol)),
    )
    const isOwn = (member: ts.Symbol) =>
      !bases.some((base) => base.getProperty(member.name)?.declarations === member.declarations)
    const extent = bases.map((base) => ` extends ${this.type(base)}`).join('')
    return [
      `${isClass ? 'class' : 'interface'} ${name}${generics}${extent}`,
      ...this.#members(type, isOwn).map((member) => name + member),
    ]
  }

  /** What can be done with an exported name, each as the rest of a line. */
  uses(symbol: ts.Symbol, isTypeOnly: boolean): string[] {
    if (symbol.flags & SymbolFlags.Type) this.mentioned.add(symbol)
    if (isTypeOnly || !(symbol.flags & SymbolFlags.Value)) return [' (type)']
    const type = this.checker.getTypeOfSymbol(symbol)
    if (symbol.flags & SymbolFlags.Function) {
      return type.getCallSignatures().map((call) => this.signature(call))
    }
    if (!(symbol.flags & SymbolFlags.Class)) {
      const isTable = type.flags & TypeFlags.Object && !this.checker.isArrayLikeType(type)
      return isTable ? this.#members(type) : [`: ${this.type(type)}`]
    }
    const constructors = this.checker
      .getSignaturesOfType(type, SignatureKind.Construct)
      .filter(({ declaration }) => !isHidden(declaration))
      .map((call) => ` new ${this.signature(call)}`)
    return [' (class)', ...constructors, ...this.#members(type, isOurs)]
  }
}
