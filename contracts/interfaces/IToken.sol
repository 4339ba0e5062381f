// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The parts of ERC-20, EIP-2612 and EIP-3009 that Solady does not call for the gate.
interface IToken {
    function permit(
        address owner,
        address spender,
        uint256 value,
        uint256 deadline,
        uint8 v,
        bytes32 r,
        bytes32 s
    ) external;

    function allowance(address owner, address spender) external view returns (uint256);

    function authorizationState(address authorizer, bytes32 nonce) external view returns (bool);

    // solhint-disable-next-line func-name-mixedcase
    function DOMAIN_SEPARATOR() external view returns (bytes32);
}
