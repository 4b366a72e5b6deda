export const PROFILES = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const WSSE = `${PROFILES}wssecurity-secext-1.0.xsd`;
export const WSU = `${PROFILES}wssecurity-utility-1.0.xsd`;
export const SECURITY = `{${WSSE}}Security`;
