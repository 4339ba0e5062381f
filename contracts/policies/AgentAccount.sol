// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";
import {IAgentAccount} from "../interfaces/IAgentAccount.sol";
import {IAgentRegistry} from "../interfaces/IAgentRegistry.sol";

/// @notice What every agent's account is a minimal clone of; a clone's code ends with the agent's id.
/// See `IAgentAccount`.
contract AgentAccount is IAgentAccount {
    IAgentRegistry public immutable REGISTRY = IAgentRegistry(msg.sender);

    receive() external payable {} // solhint-disable-line no-empty-blocks

    /// @inheritdoc IAgentAccount
    function execute(address target, uint256 value, bytes calldata data)
        external
        payable
        returns (bytes memory)
    {
        bytes32 id = agentId();
        require(msg.sender == REGISTRY.agentOf(id).key, NotAgentKey());
        (IAgentRegistry.Verdict verdict, address policy) = REGISTRY.check(id, target, value, data);
        require(verdict == IAgentRegistry.Verdict.Allowed, CallDenied(verdict, policy));
        return _call(target, value, data);
    }

    /// @inheritdoc IAgentAccount
    function recover(address target, uint256 value, bytes calldata data)
        external
        returns (bytes memory)
    {
        require(msg.sender == address(bytes20(agentId())), IAgentRegistry.NotAgentOwner());
        require(
            !REGISTRY.isForbidden(target, data),
            CallDenied(IAgentRegistry.Verdict.Forbidden, address(0))
        );
        return _call(target, value, data);
    }

    function onERC721Received(address, address, uint256, bytes calldata)
        external
        pure
        returns (bytes4)
    {
        return msg.sig;
    }

    function onERC1155Received(address, address, uint256, uint256, bytes calldata)
        external
        pure
        returns (bytes4)
    {
        return msg.sig;
    }

    function onERC1155BatchReceived(
        address,
        address,
        uint256[] calldata,
        uint256[] calldata,
        bytes calldata
    ) external pure returns (bytes4) {
        return msg.sig;
    }

    function agentId() public view returns (bytes32) {
        return bytes32(LibClone.argsOnClone(address(this)));
    }

    function _call(address target, uint256 value, bytes calldata data)
        private
        returns (bytes memory)
    {
        emit Executed(msg.sender, target, value, bytes4(data));
        // solhint-disable-next-line avoid-low-level-calls
        (bool done, bytes memory result) = target.call{value: value}(data);
        require(done, CallReverted(result));
        return result;
    }
}
