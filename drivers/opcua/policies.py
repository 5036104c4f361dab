"""Our words for OPC UA security in asyncua's terms, for clients and servers alike."""

from asyncua import ua
from asyncua.crypto.security_policies import SecurityPolicy

from drivers.opcua.config import Policy, Security
from drivers.opcua.internals import channel_of


def policy_type(security: Security, policy: Policy) -> ua.SecurityPolicyType:
    """What a server's `set_security_policy` takes."""
    if security == "none":
        return ua.SecurityPolicyType.NoSecurity
    return ua.SecurityPolicyType[f"{policy}_{'Sign' if security == 'sign' else 'SignAndEncrypt'}"]


def policy_and_mode(
    security: Security, policy: Policy
) -> tuple[type[SecurityPolicy], ua.MessageSecurityMode]:
    """What a client's channel is made from."""
    return channel_of(policy_type(security, policy))


def endpoint_security(endpoint: ua.EndpointDescription) -> str:
    """What a server offers at an endpoint, in the words of our configuration."""
    if endpoint.SecurityMode == ua.MessageSecurityMode.None_:
        return "none"
    security = (
        "sign" if endpoint.SecurityMode == ua.MessageSecurityMode.Sign else "sign-and-encrypt"
    )
    policy = str(endpoint.SecurityPolicyUri).rpartition("#")[2].replace("_", "")
    return f"{security} with {policy!s:.40}"
